---
- name: Reload systemd
  ansible.builtin.systemd:
    daemon_reexec: true

- name: Restart the journal
  ansible.builtin.systemd:
    name: systemd-journald
    state: restarted

- name: Tune the machine
  ansible.builtin.systemd:
    name: shoal-tune
    state: restarted
    daemon_reload: true
  when: not ansible_check_mode

# One transaction, so that the node has faded before JACK goes. What is stopped stays stopped.
- name: Restart the sound  # noqa: command-instead-of-module
  ansible.builtin.command: systemctl try-restart shoal-jack shoal-bridge shoal-node
  changed_when: true
  register: _restart
  when: _is_node

- name: Cross-fade to the new piece  # noqa: command-instead-of-module
  listen: Take the new files
  ansible.builtin.command: systemctl try-reload-or-restart shoal-node
  changed_when: true
  when:
    - _is_node and _restart is not defined
    - _changed_files | intersect((_node_files + [shoal_key_file, 'shoal.ini']) | map('basename'))

- name: Restart the coordinator
  listen: Take the new files
  ansible.builtin.systemd:
    name: shoal-coordinator
    state: restarted
  when:
    - _is_coordinator
    - _changed_files | intersect((_coordinator_files + [shoal_key_file, 'coordinator.ini']) | map('basename'))
