---
- name: Check the inventory
  ansible.builtin.import_tasks: inventory.yml

- name: Look at the machine
  ansible.builtin.import_tasks: survey.yml

- name: Change the machine
  block:
    # Opening and closing leave the machine as it was, so neither counts as a change.
    - name: Open the read-only root
      ansible.builtin.command: mount -o remount,rw /  # noqa: command-instead-of-module
      changed_when: false
      when: _root_was_read_only

    - name: Install the packages
      ansible.builtin.import_tasks: packages.yml

    - name: Check and install the piece
      ansible.builtin.import_tasks: configure.yml
      when: _can_check

    - name: Prepare the system for months of sound
      ansible.builtin.import_tasks: system.yml

    - name: Set how the card is mounted at boot
      ansible.builtin.import_tasks: read_only.yml

    - name: Apply the system's settings
      ansible.builtin.meta: flush_handlers

    - name: Start the services
      ansible.builtin.import_tasks: start.yml
      when: _can_check
  always:
    # Staff may cut the power at any moment.
    - name: Write everything to the card
      ansible.builtin.command: sync --file-system /
      changed_when: false

    # This is refused while a program holds a library that has just been replaced.
    - name: Close the read-only root
      ansible.builtin.command: mount -o remount,ro /  # noqa: command-instead-of-module
      register: _closing
      changed_when: false
      failed_when: false
      when: _root_was_read_only and shoal_read_only | bool

    - name: Say what waits for a boot
      ansible.builtin.debug:
        msg: The root is writable until the next boot. Reboot before anyone cuts the power.
      when: shoal_read_only | bool and _closing.rc | default(1) != 0 and not ansible_check_mode
