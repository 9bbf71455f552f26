"""Reading hypergraphs and writing results. Import the modules by name: this one stays light."""
