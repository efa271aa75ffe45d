---
# A plain read-only mount, not an overlay: the role can open it, change it and close it again
# while the piece plays.
- name: Make room for what the system writes
  when: shoal_read_only | bool
  block:
    - name: Make the mount points
      ansible.builtin.command:
        cmd: install -d -m {{ item.value }} {{ item.key }}
        creates: "{{ item.key }}"
      loop: "{{ _folders_in_memory | dict2items }}"

    - name: Take the name servers from NetworkManager's copy in memory
      ansible.builtin.file:
        src: /run/NetworkManager/resolv.conf
        dest: /etc/resolv.conf
        state: link
        force: true
        follow: false
      when: _machine.network_manager

    - name: Turn the swap file off
      ansible.builtin.systemd:
        name: dphys-swapfile
        enabled: false
      when: _machine.swap_file

- name: Keep those folders in memory
  ansible.builtin.blockinfile:
    path: /etc/fstab
    marker: "# {mark} Shoal's read-only root"
    block: |
      {% for folder, mode in _folders_in_memory.items() %}
      tmpfs {{ folder }} tmpfs nosuid,nodev,size=64M,mode={{ mode }} 0 0
      {% endfor %}
    state: "{{ 'present' if shoal_read_only | bool else 'absent' }}"
  register: _in_memory

- name: Mount the card read-only
  ansible.builtin.replace:
    path: /etc/fstab
    regexp: '^([^#\s]\S*[ \t]+/(?:boot|boot/firmware)?[ \t]+\S+[ \t]+)(?!\S*,ro\s)(\S+)'
    replace: '\1\2,ro'
  when: shoal_read_only | bool

# Only where the role had made it read-only.
- name: Mount the card writable again  # noqa: no-handler
  ansible.builtin.replace:
    path: /etc/fstab
    regexp: '^([^#\s]\S*[ \t]+/(?:boot|boot/firmware)?[ \t]+\S+[ \t]+\S+),ro(?=\s)'
    replace: '\1'
  when: not shoal_read_only | bool and _in_memory is changed
