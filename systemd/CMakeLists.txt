set(SHOAL_SYSTEMD_DIR lib/systemd/system CACHE STRING "Where units are installed")
set(SHOAL_SYSUSERS_DIR lib/sysusers.d CACHE STRING "Where the system user is declared")
set(SHOAL_UDEV_DIR lib/udev/rules.d CACHE STRING "Where udev rules are installed")

# The units name their programs without a folder: systemd looks in /usr/local/bin, then /usr/bin.
install(FILES shoal-node.service shoal-jack.service shoal-bridge.service shoal-coordinator.service
              shoal-status.path shoal-status.service
        DESTINATION ${SHOAL_SYSTEMD_DIR})
install(FILES shoal.sysusers DESTINATION ${SHOAL_SYSUSERS_DIR} RENAME shoal.conf)
install(FILES 70-shoal.rules DESTINATION ${SHOAL_UDEV_DIR})
