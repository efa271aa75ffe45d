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

# It would be passed over, and it may be a ceiling.
- name: Refuse a second description of the piece
  ansible.builtin.fail:
    msg: "{{ shoal_show }} describes the piece, so move {{ _given | join(', ') }} into that file"
  vars:
    _names: [shoal_position, shoal_room, shoal_agent, shoal_patch, shoal_score, shoal_settings, shoal_own_settings]
    _given: "{{ _names | zip(query('vars', *_names)) | selectattr(1) | map('first') | list }}"
  when: shoal_show | length > 0 and _given | length > 0

- name: Find the piece's files
  ansible.builtin.set_fact:
    _piece: "{{ query('shoal_piece', [inventory_dir, _piece_path] | path_join) | first if _piece_path else _no_piece }}"

# Either could be the quieter, so neither may quietly win.
- name: Refuse two sets of levels for one node
  ansible.builtin.fail:
    msg: "{{ shoal_show or 'shoal_own_settings' }} and {{ _mixer_file }} both set the mixer; remove one of them"
  vars:
    _in_show: "{{ _mixer_sections | product([_own_suffix]) | map('join') | intersect(_piece.sections | list) }}"
  when: _saved_mixer | length > 0 and (_in_show + shoal_own_settings | list | intersect(_mixer_sections)) | length > 0

- name: Refuse files that would overwrite each other
  ansible.builtin.fail:
    msg: "{{ _names | join(', ') }} all go into /etc/shoal, so each needs a name of its own"
  vars:
    _names: "{{ _file_names + ['shoal.ini', 'coordinator.ini'] }}"
  when: _names | unique | length < _names | length

- name: Make the ensemble's key, if there is none
  ansible.builtin.copy:
    content: "{{ lookup('password', '/dev/null chars=0123456789abcdef length=64') }}\n"
    dest: "{{ _key.src }}"
    mode: "0600"
    force: false
  delegate_to: localhost
  become: false
  throttle: 1
  check_mode: false
  diff: false
  when: _key.src is not exists
