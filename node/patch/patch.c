#include "node/patch/patch.h"

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "node/patch/compile/builder.h"
#include "node/patch/limits.h"
#include "node/patch/play/player.h"

static bool compile(Patch *patch, Error *error)
{
    Builder builder = {patch, &patch->arena, error, .terms_left = PATCH_MAX_TERMS};
    static bool (*const PASSES[])(Builder * builder) = {
        load_lists,  copy_voices, declare_elements, read_faders,    read_events,
        read_values, order_cells, route_sound,      schedule_units, publish_interface,
    };
    for (size_t i = 0; i < COUNT_OF(PASSES); i++) {
        if (!PASSES[i](&builder)) {
            return false;
        }
    }
    warn_of_notation(&builder);
    warn_of_leftovers(&builder);
    return true;
}

Patch *patch_load(const char *path, Error *error)
{
    Patch *patch = allocate(1, sizeof *patch);
    patch->type = PLAYER;
    patch->type.summary = arena_format(&patch->arena, "%s", path);
    Error cause; /* also scribbled on by attempts that are then made another way */
    if (!document_read(&patch->document, &patch->arena, path, &cause) || !compile(patch, &cause)) {
        *error = cause;
        patch_free(patch);
        return NULL;
    }
    return patch;
}

void patch_free(Patch *patch)
{
    if (patch) {
        arena_free(&patch->arena);
        free(patch);
    }
}

const AgentType *patch_agent_type(const Patch *patch)
{
    return &patch->type;
}

const Patch *patch_of(const AgentType *type)
{
    return type && type->create == PLAYER.create ? (const Patch *)type : NULL;
}

const char *patch_warning(const Patch *patch, size_t index)
{
    return index < patch->warnings.count ? patch->warnings.items[index] : NULL;
}

const char *patch_input(const Patch *patch, size_t index)
{
    return index < patch->inputs.count ? ((const Cell *)patch->inputs.items[index])->name : NULL;
}

static void print_names(const Patch *patch, const char *title, CellKind kind, FILE *out)
{
    size_t printed = 0;
    for (size_t i = 0; i < patch->handles.count; i++) {
        const Handle *handle = patch->handles.items[i];
        CellKind found = ((const Cell *)handle->cells.items[0])->kind;
        if ((found == CELL_CONSTANT ? CELL_PARAMETER : found) == kind &&
            !strchr(handle->param.name, '.')) {
            fprintf(out, "%s %s", printed++ ? "," : title, handle->param.name);
        }
    }
    fputs(printed ? "\n" : "", out);
}

void patch_print_check(const Patch *patch, FILE *out)
{
    fprintf(out, "outside inputs%s\n", patch->inputs.count ? " (0 until they are set):" : ": none");
    for (size_t i = 0; i < patch->inputs.count; i++) {
        const Cell *input = patch->inputs.items[i];
        fprintf(out, "  $%s (%s:%d)%s\n", input->name, input->source.file, input->source.line,
                cell_is_momentary(input) ? ", an event" : "");
    }
    print_names(patch, "variables:", CELL_VARIABLE, out);
    print_names(patch, "built-in variables:", CELL_BUILT_IN, out);
    print_names(patch, "from MIDI:", CELL_MIDI, out);
    print_names(patch, "agent parameters (also as ID.NAME):", CELL_PARAMETER, out);
    for (size_t i = 0; i < patch->warnings.count; i++) {
        fprintf(out, "warning: %s\n", patch_warning(patch, i));
    }
}
