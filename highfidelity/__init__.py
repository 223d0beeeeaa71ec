"""What a wind farm layout yields and costs, and where a turbine may stand."""
