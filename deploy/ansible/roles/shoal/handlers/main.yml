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
