"""Patients and trends as FHIR R4 resources, read-only."""
