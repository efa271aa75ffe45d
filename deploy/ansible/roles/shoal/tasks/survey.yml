---
# Not the script module: it takes a terminal, where sudo's lecture would mix with the answers.
- name: Survey the machine
  ansible.builtin.command:
    cmd: sh -s
    stdin: "{{ lookup('file', 'survey') }}"
  register: _survey
  changed_when: false
  check_mode: false

- name: Note the answers
  ansible.builtin.set_fact:
    _machine: "{{ _survey.stdout | from_yaml }}"

- name: Refuse a machine on which the result would not last
  ansible.builtin.fail:
    msg: "{{ item.problem }}"
  when: item.found
  loop_control:
    label: "{{ item.about }}"
  loop:
    - about: boot partition
      found: "{{ _is_node and _machine.boot_config != '' }}"
      problem: "{{ _machine.boot_config }} would be played instead of the inventory; remove it"
    - about: overlay
      found: "{{ _machine.overlay }}"
      problem: >-
        raspi-config's overlay file system would forget every change; turn it off, reboot,
        and use shoal_read_only instead
    - about: log
      found: "{{ _is_coordinator and shoal_read_only | bool and not _machine.log_has_own_disk }}"
      problem: >-
        a coordinator must write its log; set shoal_read_only to false for this host,
        or mount another disk on /var/lib/shoal
