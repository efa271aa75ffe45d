#include "coordinator/store/queue.h"

#include "common/memory.h"

void queue_push(Queue *queue, const Entry *entry)
{
    if (queue->count == QUEUE_CAPACITY) {
        return;
    }
    if (queue->count == queue->capacity) {
        queue->capacity = max_size(2 * queue->capacity, 64);
        queue->entries = reallocate(queue->entries, queue->capacity, sizeof(Entry));
    }
    queue->entries[queue->count++] = *entry;
}

bool queue_push_packet(Queue *queue, const Packet *packet, double run_began, const Ack *ack,
                       const UdpPath *path)
{
    if (queue->count + packet->record_count + packet->event_count >= QUEUE_CAPACITY) {
        return false;
    }
    const PacketHeader *header = &packet->header;
    Entry answer = {ENTRY_ACK, .answer = {*ack, *path}};
    for (size_t i = 0; i < packet->record_count; i++) {
        const Record *record = &packet->records[i];
        queue_push(queue,
                   &(Entry){ENTRY_RECORD, .second = {header->node, header->run,
                                                     run_began + record->uptime_s, *record}});
        ack_add(&answer.answer.ack, STREAM_RECORDS, record->sequence);
    }
    for (size_t i = 0; i < packet->event_count; i++) {
        const Event *event = &packet->events[i];
        Entry entry = {ENTRY_EVENT, .event = {.time = run_began + event->uptime_s,
                                              .node = header->node,
                                              .run = header->run,
                                              .sequence = event->sequence,
                                              .severity = event->severity}};
        report_text(entry.event.name, sizeof entry.event.name, header->name);
        report_text(entry.event.kind, sizeof entry.event.kind, event->kind);
        report_text(entry.event.text, sizeof entry.event.text, event->text);
        queue_push(queue, &entry);
        ack_add(&answer.answer.ack, STREAM_EVENTS, event->sequence);
    }
    queue_push(queue, &answer);
    return true;
}

static bool replace_node(Queue *queue, size_t stale, const Entry *entry)
{
    for (size_t i = 0; entry->kind == ENTRY_NODE && i < stale; i++) {
        if (queue->entries[i].kind == ENTRY_NODE && queue->entries[i].node.id == entry->node.id) {
            queue->entries[i] = *entry;
            return true;
        }
    }
    return false;
}

void queue_take_over(Queue *queue, size_t stale, Queue *later)
{
    for (size_t i = 0; i < later->count; i++) {
        if (!replace_node(queue, stale, &later->entries[i])) {
            queue_push(queue, &later->entries[i]);
        }
    }
    later->count = 0;
}

void queue_redate(Queue *queue, double step_s)
{
    for (size_t i = 0; i < queue->count; i++) {
        Entry *entry = &queue->entries[i];
        if (entry->kind == ENTRY_RECORD) {
            entry->second.time += step_s;
        } else if (entry->kind == ENTRY_EVENT) {
            entry->event.time += step_s;
        } else if (entry->kind == ENTRY_NODE) {
            entry->node.last_seen += step_s;
        }
    }
}
