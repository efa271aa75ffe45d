---
- name: Run the coordinator
  ansible.builtin.systemd:
    name: shoal-coordinator
    enabled: true
    state: started
  when: _is_coordinator

- name: Run the node, or keep it silent
  ansible.builtin.systemd:
    name: shoal-node
    enabled: "{{ shoal_playing | bool }}"
    state: "{{ 'started' if shoal_playing | bool else 'stopped' }}"
  when: _is_node

# A config can be right and the card unplugged.
- name: Make sure that it has sound
  when: _is_node and shoal_playing | bool and not ansible_check_mode
  block:
    - name: Wait for its audio  # noqa: command-instead-of-module
      become: false
      ansible.builtin.command: systemctl show --value --property StatusText shoal-node
      register: _status
      until: _status.stdout is match('playing|resting')
      retries: 15
      delay: 2
      changed_when: false
  rescue:
    - name: Ask the doctor
      ansible.builtin.command: runuser -u shoal -- shoal-node --system-config --doctor
      register: _doctor
      changed_when: false
      failed_when: false

    - name: Report what it found
      ansible.builtin.fail:
        msg: "{{ ['the node has no audio'] + _doctor.stdout_lines }}"
