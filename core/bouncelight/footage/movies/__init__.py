"""Movies in and out, through PyAV."""
