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

    - name: Keep rpi-swap off the card
      when: _machine.rpi_swap
      block:
        - name: Make the folder for its settings
          ansible.builtin.file:
            path: "{{ _swap_settings | dirname }}"
            state: directory
            mode: "0755"

        - name: Swap to compressed memory alone
          ansible.builtin.copy:
            content: |
              [Main]
              Mechanism=zram
            dest: "{{ _swap_settings }}"
            mode: "0644"

        # rpi-swap would try this at every boot, and fail.
        - name: Delete its file
          ansible.builtin.shell:
            cmd: swapoff /var/swap; rm /var/swap
            removes: /var/swap

    # Its work was done at the first boot, and lasts.
    - name: Turn cloud-init off
      ansible.builtin.copy:
        content: |
          For Shoal's read-only root
        dest: /etc/cloud/cloud-init.disabled
        mode: "0644"
        force: false
      when: _machine.cloud_init

- name: Give rpi-swap and cloud-init back their own ways
  ansible.builtin.file:
    path: "{{ item }}"
    state: absent
  loop: "{{ [_swap_settings] + (['/etc/cloud/cloud-init.disabled'] if _machine.cloud_init_disabled_by_shoal else []) }}"
  when: not shoal_read_only | bool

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
