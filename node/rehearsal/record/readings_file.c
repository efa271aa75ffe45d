#include "node/rehearsal/record/readings_file.h"

#include <csv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/file_format.h"
#include "common/memory.h"
#include "node/rehearsal/record/output.h"

typedef struct {
    char *name;
    int place[SCENE_MAX_NODES]; /* in each node's readings, or -1 */
} Column;

struct ReadingsFile {
    FILE *stream;
    char *path;
    const Scene *scene;
    Column *columns;
    size_t column_count;
};

/* A patch may have a variable called time or node, which the first two columns already are. */
static char *column_name(const Reading *reading, size_t element)
{
    if (reading->count > 1) {
        return string_format("%s_%zu", reading->name, element + 1);
    }
    bool taken = strcmp(reading->name, "time") == 0 || strcmp(reading->name, "node") == 0;
    return string_format("%s%s", taken ? "var:" : "", reading->name);
}

/* Takes the name. */
static Column *need_column(ReadingsFile *file, char *name)
{
    for (size_t i = 0; i < file->column_count; i++) {
        if (strcmp(file->columns[i].name, name) == 0) {
            free(name);
            return &file->columns[i];
        }
    }
    file->columns = reallocate(file->columns, file->column_count + 1, sizeof(Column));
    Column *column = &file->columns[file->column_count++];
    column->name = name;
    memset(column->place, -1, sizeof column->place);
    return column;
}

static void add_columns(ReadingsFile *file, size_t node)
{
    ReadingTable table = file->scene->nodes[node].engine.agent->readings;
    int place = 0;
    for (size_t i = 0; i < table.count; i++) {
        for (size_t element = 0; element < table.items[i].count; element++) {
            need_column(file, column_name(&table.items[i], element))->place[node] = place++;
        }
    }
}

/* Keeps a spreadsheet from taking the text for a formula. */
static const char *guard_for(const char *text)
{
    return spreadsheet_would_run(text) ? "'" : "";
}

static void write_heading(FILE *stream, const char *name)
{
    char *cell = string_format("%s%s", guard_for(name), name);
    fputc(',', stream);
    if (strpbrk(cell, ",\"\n")) {
        csv_fwrite(stream, cell, strlen(cell));
    } else {
        fputs(cell, stream);
    }
    free(cell);
}

ReadingsFile *readings_file_open(const char *path, const Scene *scene, bool agents, Error *error)
{
    FILE *stream = output_open(path, error);
    if (!stream) {
        return NULL;
    }
    ReadingsFile *file = allocate(1, sizeof *file);
    *file = (ReadingsFile){.stream = stream, .path = string_copy(path), .scene = scene};
    for (size_t node = 0; agents && node < scene->node_count; node++) {
        add_columns(file, node);
    }
    fputs("time,node", stream);
    for (size_t i = 0; i < file->column_count; i++) {
        write_heading(stream, file->columns[i].name);
    }
    for (size_t i = 0; i < METER_COUNT; i++) {
        write_heading(stream, METERS[i].name);
    }
    fputc('\n', stream);
    return file;
}

static void write_value(FILE *stream, float value)
{
    if (isnan(value)) {
        fputc(',', stream);
    } else {
        fprintf(stream, ",%.7g", value);
    }
}

bool readings_file_write(ReadingsFile *file, const Snapshot *snapshots, Error *error)
{
    for (size_t node = 0; node < file->scene->node_count; node++) {
        const Snapshot *snapshot = &snapshots[node];
        fprintf(file->stream, "%" PRIu64 ".%" PRIu64 ",%s%s", snapshot->tick / SNAPSHOTS_PER_S,
                snapshot->tick % SNAPSHOTS_PER_S, guard_for(file->scene->nodes[node].name),
                file->scene->nodes[node].name);
        for (size_t i = 0; i < file->column_count; i++) {
            int place = file->columns[i].place[node];
            write_value(file->stream, place < 0 ? NAN : snapshot->readings[place]);
        }
        for (size_t i = 0; i < METER_COUNT; i++) {
            write_value(file->stream, snapshot->meters[i]);
        }
        fputc('\n', file->stream);
    }
    return !ferror(file->stream) || output_failed(file->path, error);
}

bool readings_file_close(ReadingsFile *file, Error *error)
{
    if (!file) {
        return true;
    }
    bool closed = output_close(file->stream, file->path, error);
    for (size_t i = 0; i < file->column_count; i++) {
        free(file->columns[i].name);
    }
    free(file->columns);
    free(file->path);
    free(file);
    return closed;
}
