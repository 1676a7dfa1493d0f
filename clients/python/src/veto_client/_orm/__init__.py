"""The parts of `veto_client.sqlalchemy`."""
