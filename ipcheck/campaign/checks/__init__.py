"""What is checked on one instance: the claims, the engine, and the public interface."""
