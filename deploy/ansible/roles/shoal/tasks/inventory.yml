---
- name: Refuse a misspelt variable
  ansible.builtin.fail:
    msg: "unknown variable {{ _unknown | join(', ') }}; accepted: {{ _known | join(', ') }}"
  vars:
    _known: "{{ lookup('file', role_path ~ '/defaults/main.yml') | from_yaml | list }}"
    _unknown: "{{ query('varnames', '^shoal_') | difference(_known) }}"
  when: _unknown | length > 0

- name: Refuse files that would overwrite each other
  ansible.builtin.fail:
    msg: "{{ _names | join(', ') }} all go into /etc/shoal, so each needs a name of its own"
  vars:
    _names: "{{ _files | map('basename') | list + ['shoal.ini', 'coordinator.ini'] }}"
  when: _names | unique | length < _names | length

- name: Make the ensemble's key, if there is none
  ansible.builtin.copy:
    content: "{{ lookup('password', '/dev/null chars=0123456789abcdef length=64') }}\n"
    dest: "{{ [inventory_dir, shoal_key_file] | path_join }}"
    mode: "0600"
    force: false
  delegate_to: localhost
  become: false
  throttle: 1
  check_mode: false
  diff: false
  when: ([inventory_dir, shoal_key_file] | path_join) is not exists
