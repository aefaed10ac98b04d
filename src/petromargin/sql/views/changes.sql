-- One table's part of `changes`. Old and new rows meet by grouping rather than by an outer join,
-- because DuckDB can push a filter on revision or week through a grouping.
SELECT revision, {name} AS table_name, key, cell.column_name, cell.old_value, cell.new_value, week
FROM (
    SELECT restated.revision, stored.week, concat_ws('/', {keys}) AS key, unnest([{cells}]) AS cell
    FROM {stored} AS stored
    JOIN (SELECT *, split_part(file, '-', 1)::INTEGER AS written_by FROM {restatements}) AS restated
        ON restated.table_name = {name}
        AND restated.week = stored.week
        AND restated.file = parse_filename(stored.filename)
    GROUP BY restated.revision, {grouping}
)
WHERE cell.old_value IS DISTINCT FROM cell.new_value
