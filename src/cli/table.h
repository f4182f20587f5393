/**
 * @file
 * Columns of text for people. Whatever a cell holds, it prints as one line that moves no cursor.
 */
#ifndef YEV_CLI_TABLE_H
#define YEV_CLI_TABLE_H

#include "base/buffer.h"

#include <stdio.h>

enum {
    TABLE_MOST_COLUMNS = 12
};

/** Start from `{.columns = N}`. A heading is a row like any other. */
struct table {
    size_t columns;
    int indent;
    unsigned flush_right; /**< A bit for each column of numbers: `1U << column`. */

    size_t cell_count;
    size_t widths[TABLE_MOST_COLUMNS];
    struct buffer cells; /**< Each ends in a NUL. */
};

/** Add the next cell. Rows fill from the left. */
void table_cell(struct table *table, const char *format, ...) PRINTF_LIKE(2);

/** Add a cell for each text: `TABLE_CELLS(&table, "NAME", "VALUE")`. */
#define TABLE_CELLS(table, ...) table_cells(table, (const char *const[]){__VA_ARGS__, NULL})
void table_cells(struct table *table, const char *const *texts);

/** Print the table and free its cells. @retval YEV_ENOMEM  A cell was lost; nothing is printed. */
int table_finish(struct table *table, FILE *out);

#endif
