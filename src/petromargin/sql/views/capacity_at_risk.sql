-- Summed in order of plant, so that the last digit does not depend on how weeks are split among files.
WITH owned AS (
    SELECT m.*, plants.owner, plants.capacity / (365.25::DOUBLE / 7) AS nameplate
    FROM plant_margins AS m
    JOIN plants
        ON plants.plant = m.plant
        AND m.week BETWEEN coalesce(plants.valid_from, m.week) AND coalesce(plants.valid_to, m.week)
)
SELECT
    week, product, region, owner,
    sum(nameplate ORDER BY plant) AS capacity,
    sum(CASE WHEN cash_margin < 0 THEN nameplate ELSE 0 END ORDER BY plant) AS below_cash_cost,
    sum(CASE WHEN variable_margin < 0 THEN nameplate ELSE 0 END ORDER BY plant) AS below_variable_cost
FROM owned
GROUP BY week, product, region, owner
