---
# An example gallery. Copy it, and run:  ansible-playbook -i gallery.yml site.yml
# docs/installers/fleet.md lists every variable. Paths are taken from this file's folder.
all:
  vars:
    ansible_user: pi
    shoal_ensemble: winter-show
    shoal_timezone: Europe/Oslo

shoal_nodes:
  vars:
    # Turn this on when the piece is settled.
    shoal_read_only: false
    shoal_room: hall
    # Any section and key of shoal.ini. Quote times: YAML reads a bare 19:30 as a number.
    shoal_settings:
      node:
        ceiling: -12 dB
        fade: 3 s
      hours:
        daily: "10:00-18:00"
        monday: closed
        closed: [12-24 to 12-26, 2027-05-01]
  hosts:
    north:
      ansible_host: north.local
      shoal_position: [2.5, 9]
      shoal_agent: squidback
    south:
      ansible_host: south.local
      shoal_position: [3, 1.5]
      shoal_agent: lar
      shoal_own_settings:
        node:
          ceiling: -18 dB
        card:
          id: CODEC
          microphone: Mic
    stairs:
      ansible_host: stairs.local
      shoal_room: stairwell
      shoal_position: [1, 1, 4]
      shoal_patch: ../examples/tide.xml

shoal_coordinators:
  hosts:
    office:
      ansible_host: office.local
      shoal_coordinator_settings:
        alerts:
          ignore: stuck-tone@lar
