"""What is to be made: materials, groove profiles, features, parts and assemblies."""
