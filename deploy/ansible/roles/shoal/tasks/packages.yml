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

- name: Note which of them are new to the machine
  ansible.builtin.set_fact:
    _new_debs: "{{ _new_debs | default([]) + ([_debs[item]] if _is_new else []) }}"
  vars:
    _is_new: "{{ _debs[item] != '' and (_debs[item] | basename).split('_')[1] != _machine.installed.get(item) }}"
  loop: "{{ _programs }}"

- name: Install what is missing or of another version
  vars:
    _wanted: >-
      {{ _helpers | difference(_machine.installed | list)
         + _new_debs | map('basename') | map('regex_replace', '^', _stage ~ '-packages/') | list }}
  when: _wanted | length > 0
  block:
    - name: Send Shoal's packages
      ansible.builtin.copy:
        src: "{{ item }}"
        dest: "{{ _stage }}-packages/"
        mode: "0644"
      loop: "{{ _new_debs }}"

    # A gallery may have no internet, and an upgrade of Shoal alone needs none.
    - name: Refresh the package lists  # noqa: command-instead-of-module
      ansible.builtin.command: apt-get update
      changed_when: false
      failed_when: false

    # Ansible's apt module cannot choose among the providers of a library that Debian 13 renamed.
    # jackd2 recommends a control panel, and with it Qt and Mesa.
    - name: Install them, with Avahi and the other helpers  # noqa: command-instead-of-module
      ansible.builtin.command: >-
        apt-get install --yes --no-install-recommends --no-remove --allow-downgrades
        -o DPkg::Lock::Timeout=300 -o DPkg::Options::=--force-confold {{ _wanted | join(' ') }}
      environment:
        DEBIAN_FRONTEND: noninteractive
      register: _apt
      changed_when: true
      failed_when: false

    - name: Free the memory that they took
      ansible.builtin.file:
        path: "{{ _stage }}-packages"
        state: absent

    - name: Say why they did not install
      ansible.builtin.fail:
        msg: >-
          {{ ['apt failed. It needs the internet for new libraries, and packages that suit Debian '
              ~ _machine.release ~ ' on ' ~ _machine.architecture ~ ' (see docs/installers/fleet.md).']
             + _apt.stdout_lines[-12:] + _apt.stderr_lines }}
      when: _apt.rc | default(0) != 0
