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
            src: "{{ [inventory_dir, item] | path_join }}"
            dest: "{{ _stage }}/"
            group: shoal
            mode: "{{ '0750' if item == shoal_alert_command else '0640' }}"
            directory_mode: "0750"
          loop: "{{ _files }}"
          changed_when: false

        - name: Send the config
          ansible.builtin.template:
            src: config.ini.j2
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

    # JACK reads [card], and whether there is a [midi], only when it starts.
    - name: See whether JACK must restart
      ansible.builtin.shell: |
        for_jack() { sed -n '/^\[card\]/,/^$/{/./p}; /^\[midi\]/p' "$1"; }
        [ "$(for_jack /etc/shoal/shoal.ini)" = "$(for_jack {{ _stage }}/shoal.ini)" ] || echo differs
      register: _card
      changed_when: _card.stdout == 'differs'
      check_mode: false
      notify: Restart the sound
      when: _is_node

    # The configs go last, so that they never name a file that is not there.
    - name: Install them
      ansible.builtin.copy:
        src: "{{ _stage }}/{{ item }}"
        remote_src: true
        dest: /etc/shoal/{{ item }}
        owner: root
        group: shoal
        mode: preserve
      loop: "{{ _files | map('basename') | list + _configs }}"
      diff: false
      register: _installed
      notify: Take the new files
  always:
    - name: Clear the stage
      ansible.builtin.file:
        path: "{{ _stage }}"
        state: absent
      changed_when: false
      check_mode: false
      diff: false
