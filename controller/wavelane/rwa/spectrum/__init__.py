"""What is free on each link, how far light reaches, and which slots a route can take."""
