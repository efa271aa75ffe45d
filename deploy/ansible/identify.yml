---
# With --limit NAME, one node. Without it, each in turn.
- name: Find a node by ear
  hosts: shoal_nodes
  serial: 1
  become: true
  gather_facts: false
  vars:
    ansible_remote_tmp: /tmp
  tasks:
    - name: Play rising pips on {{ inventory_hostname }}
      ansible.builtin.command: systemctl kill --kill-whom=main --signal=USR2 shoal-node
      changed_when: true

    - name: Let them end
      ansible.builtin.pause:
        seconds: 6
      when: inventory_hostname != ansible_play_hosts_all | last
