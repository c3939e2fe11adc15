"""Level 1: forecasts, the day plan's model, the solver bridge, the plan checker, and when to plan."""
