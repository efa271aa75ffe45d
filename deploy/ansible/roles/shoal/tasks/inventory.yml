---
- name: Refuse a misspelt variable
  ansible.builtin.fail:
    msg: "unknown variable {{ _unknown | join(', ') }}; accepted: {{ _known | join(', ') }}"
  vars:
    _known: "{{ lookup('file', role_path ~ '/defaults/main.yml') | from_yaml | list }}"
    _unknown: "{{ query('varnames', '^shoal_') | difference(_known) }}"
  when: _unknown | length > 0

# Left out, an empty ceiling would mean the default, which may be louder than was meant.
- name: Refuse a missing value, or a key outside a section
  ansible.builtin.fail:
    msg: >-
      {{ _faults | trim | replace(' ', ', ') }}: give each variable and key a value, and put each
      key in a section, as in shoal_settings: {node: {ceiling: -12 dB}}
  vars:
    _faults: >-
      {% for name in query('varnames', '^shoal_') if lookup('vars', name) is none %}{{ name }}
      {% endfor %}{% for settings in [shoal_settings, shoal_own_settings, shoal_coordinator_settings]
      %}{% for section, keys in (settings or {}).items() if keys is not mapping or none in keys.values()
      %}{{ section }} {% endfor %}{% endfor %}
  when: _faults | default('', true) | trim | length > 0

# Either could be the quieter, so neither may quietly win.
- name: Refuse two sets of levels for one node
  ansible.builtin.fail:
    msg: "shoal_own_settings and {{ _mixer_file }} both set the mixer; remove one of them"
  when: _saved_mixer | length > 0 and shoal_own_settings | intersect(_mixer_sections) | length > 0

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
