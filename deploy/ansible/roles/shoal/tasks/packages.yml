---
- name: Choose the newest build of each package
  ansible.builtin.set_fact:
    _debs: "{{ _debs | default({}) | combine({item: _found | sort | last | default('')}) }}"
  vars:
    _found: "{{ query('fileglob', _deb_folder ~ '/' ~ item ~ '_*_' ~ _machine.architecture ~ '.deb') }}"
  loop: "{{ _programs }}"

- name: Refuse to go on without them
  ansible.builtin.fail:
    msg: >-
      {{ _deb_folder }} has no {{ item }} for {{ _machine.architecture }};
      run deploy/build-packages {{ _machine.architecture }}, or set shoal_packages
  loop: "{{ _programs }}"
  when: not _debs[item] and item not in _machine.installed

- name: Install what is missing or of another version
  vars:
    _missing_helpers: "{{ _helpers | difference(_machine.installed) }}"
    _new_debs: >-
      [{% for name, path in _debs.items() if path
          and (path | basename).split('_')[1] != _machine.installed.get(name) %}
      {{ path | to_json }},{% endfor %}]
  when: (_missing_helpers + _new_debs) | length > 0
  block:
    # A gallery may have no internet, and an upgrade of Shoal alone needs none.
    - name: Refresh the package lists
      ansible.builtin.apt:
        update_cache: true
        update_cache_retries: 1
      failed_when: false

    - name: Install Avahi and the other helpers
      ansible.builtin.apt:
        name: "{{ _missing_helpers }}"
        install_recommends: false
      when: _missing_helpers | length > 0 and not ansible_check_mode

    - name: Send Shoal's packages
      ansible.builtin.copy:
        src: "{{ item }}"
        dest: "{{ _stage }}-packages/"
        mode: "0644"
      loop: "{{ _new_debs }}"

    - name: Install Shoal's packages
      ansible.builtin.apt:
        deb: "{{ _stage }}-packages/{{ item | basename }}"
        allow_downgrade: true
      loop: "{{ _new_debs }}"
      when: not ansible_check_mode

    - name: Free the memory that they took
      ansible.builtin.file:
        path: "{{ _stage }}-packages"
        state: absent
