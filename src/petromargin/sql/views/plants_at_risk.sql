-- Only the weeks under water are made into spells. A list of dates for each plant is far smaller than a window's rows.
WITH under_water AS (
    SELECT
        product, plant,
        list_sort(list(week)) AS cash_weeks,
        list_sort(list(week) FILTER (variable_margin < 0)) AS variable_weeks
    FROM plant_margins WHERE cash_margin < 0 GROUP BY product, plant
), numbered AS (
    SELECT
        product, plant, unnest(cash_weeks) AS cash_week, unnest(variable_weeks) AS variable_week,
        unnest(range(len(cash_weeks)))::INTEGER AS place
    FROM under_water
), cash_spells AS (
    -- Consecutive calendar weeks share this date, and a week that is missing ends the spell.
    SELECT product, plant, min(cash_week) AS first_week, max(cash_week) AS last_week
    FROM numbered GROUP BY product, plant, cash_week - 7 * place
), variable_spells AS (
    SELECT product, plant, min(variable_week) AS first_week, max(variable_week) AS last_week
    FROM numbered GROUP BY product, plant, variable_week - 7 * place
)
SELECT
    m.week, m.product, m.plant, m.region, plants.owner, m.netback, m.variable_margin, m.cash_margin,
    plants.capacity / (365.25::DOUBLE / 7) AS nameplate,
    coalesce((m.week - cash.first_week) // 7 + 1, 0) AS weeks_below_cash_cost,
    coalesce((m.week - variable.first_week) // 7 + 1, 0) AS weeks_below_variable_cost
FROM plant_margins AS m
-- Every margin has its plant. But DuckDB expects few rows of an inner join, and would hold them all to look spells up in.
LEFT JOIN plants
    ON plants.plant = m.plant
    AND m.week BETWEEN coalesce(plants.valid_from, m.week) AND coalesce(plants.valid_to, m.week)
LEFT JOIN cash_spells AS cash
    ON cash.product = m.product AND cash.plant = m.plant
    AND m.week BETWEEN cash.first_week AND cash.last_week
LEFT JOIN variable_spells AS variable
    ON variable.product = m.product AND variable.plant = m.plant
    AND m.week BETWEEN variable.first_week AND variable.last_week
