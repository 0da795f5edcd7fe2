"""One folder for each question that is asked of a stock. Each answers with a Result."""
