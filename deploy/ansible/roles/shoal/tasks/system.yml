---
- name: Make the folders for system settings
  ansible.builtin.file:
    path: "{{ item }}"
    state: directory
    mode: "0755"
  loop:
    - /etc/NetworkManager/conf.d
    - /etc/systemd/journald.conf.d
    - /etc/systemd/system.conf.d

# NetworkManager sets this anew at each connection. shoal-tune sees to the present one.
- name: Keep Wi-Fi power saving off
  ansible.builtin.copy:
    content: |
      [connection]
      wifi.powersave=2
    dest: /etc/NetworkManager/conf.d/shoal.conf
    mode: "0644"

- name: Install the script that sets the governor and the radio
  ansible.builtin.copy:
    src: shoal-tune
    dest: /usr/local/sbin/shoal-tune
    mode: "0755"
  notify: Tune the machine

- name: Install its unit
  ansible.builtin.template:
    src: shoal-tune.service.j2
    dest: /etc/systemd/system/shoal-tune.service
    mode: "0644"
  register: _tune_unit
  notify: Tune the machine

- name: Run it at every boot
  ansible.builtin.systemd:
    name: shoal-tune
    enabled: true
  when: not (ansible_check_mode and _tune_unit is changed)

# The names sort after the drop-ins of Raspberry Pi OS, and so win.
- name: Let the hardware watchdog reboot a hung system
  ansible.builtin.copy:
    content: |
      [Manager]
      RuntimeWatchdogSec={{ shoal_watchdog_seconds | int }}
    dest: /etc/systemd/system.conf.d/shoal.conf
    mode: "0644"
  notify: Reload systemd

- name: Bound the journal
  ansible.builtin.copy:
    content: |
      [Journal]
      Storage={{ 'volatile' if shoal_read_only | bool else 'persistent' }}
      SystemMaxUse={{ shoal_journal_size }}
      RuntimeMaxUse={{ shoal_journal_size }}
    dest: /etc/systemd/journald.conf.d/shoal.conf
    mode: "0644"
  notify: Restart the journal
