Quantity > 1000  -- far more than even a wholesale customer orders
