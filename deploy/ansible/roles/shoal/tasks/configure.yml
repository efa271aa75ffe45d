---
# The config and the files that it names are checked together, in memory, before any of them
# replaces one in /etc/shoal. So a mistake reaches neither the running piece nor the next boot.
- name: Try the piece, then install it
  block:
    - name: Try it, in a dry run too
      check_mode: false
      diff: false
      block:
        - name: Send the key, patch, score and other files
          ansible.builtin.copy:
            src: "{{ [inventory_dir, item.src] | path_join }}"
            dest: "{{ [_stage, item.name] | path_join | dirname }}/"
            group: shoal
            mode: "{{ '0750' if item.src == shoal_alert_command else '0640' }}"
            directory_mode: "0750"
          loop: "{{ _files }}"
          loop_control:
            label: "{{ item.name }}"
          changed_when: false

        - name: Send the config
          ansible.builtin.template:
            src: "{{ 'show' if shoal_show and item == 'shoal.ini' else 'config' }}.ini.j2"
            dest: "{{ _stage }}/{{ item }}"
            mode: "0644"
          loop: "{{ _configs }}"
          changed_when: false

        - name: Check them as the service's user
          ansible.builtin.command: runuser -u shoal -- {{ item.0 }} --config {{ item.1 }} --check
          args:
            chdir: "{{ _stage }}"
          loop: "{{ _programs | zip(_configs) }}"
          register: _checks
          changed_when: false
          failed_when: false

        - name: Stop at a mistake
          ansible.builtin.fail:
            msg: "{{ _mistakes | map(attribute='stderr') | join(' ') }} (nothing was replaced)"
          vars:
            _mistakes: "{{ _checks.results | rejectattr('rc', 'eq', 0) | list }}"
          when: _mistakes | length > 0

        - name: Look for levels that only the node has
          ansible.builtin.command:
            cmd: sh -s {{ _stage }}
            stdin: "{{ lookup('file', 'unsaved-levels') }}"
          register: _unsaved
          changed_when: false
          when: _is_node

        - name: Refuse to lose them
          ansible.builtin.fail:
            msg: >-
              mixer levels were saved on this node ({{ _unsaved.stdout_lines | join('; ') }}) and the
              inventory would undo them; keep them with save-mixer.yml, or delete them from
              /etc/shoal/shoal.ini (nothing was replaced)
          when: _is_node and _unsaved.stdout | length > 0

    - name: Note on the machine which services must take a change
      ansible.builtin.command:
        argv: "{{ ['sh', '-s', _stage, _pending, shoal_timezone, shoal_name] + _readers }}"
        stdin: "{{ lookup('file', 'note-changes') }}"
      changed_when: false

    # An unknown zone fails here, since the link must have a target.
    - name: Set the time zone of the opening hours
      ansible.builtin.file:
        src: /usr/share/zoneinfo/{{ shoal_timezone }}
        dest: /etc/localtime
        state: link
        follow: false
      when: shoal_timezone | length > 0

    - name: Make the piece's folders
      ansible.builtin.file:
        path: /etc/shoal/{{ item }}
        state: directory
        mode: "0755"
      loop: "{{ _folders }}"

    # The configs go last, so that they never name a file that is not there.
    - name: Install them
      ansible.builtin.copy:
        src: "{{ _stage }}/{{ item }}"
        remote_src: true
        dest: "{{ ['/etc/shoal', item] | path_join | dirname }}/"
        owner: root
        group: shoal
        mode: preserve
      loop: "{{ _file_names + _configs }}"
      diff: false

    - name: Have the services take them
      ansible.builtin.command:
        cmd: sh -s {{ _pending }}
        stdin: "{{ lookup('file', 'apply-changes') }}"
      register: _applied
      changed_when: _applied.stdout | length > 0
  always:
    - name: Clear the stage
      ansible.builtin.file:
        path: "{{ _stage }}"
        state: absent
      changed_when: false
      check_mode: false
      diff: false
