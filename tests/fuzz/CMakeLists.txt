include(fuzzer.cmake)

shoal_fuzzer(osc USES shoal_net shoal_net_samples RUNS 400000 MAX_BYTES 1400
             COVERS common/net/ack.c common/net/envelope.c common/net/messages.c common/net/osc.c
                    common/net/packet_*.c common/net/report.c common/net/session.c
                    common/net/view.c)
