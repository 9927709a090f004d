"""The inner loops of the methods, written for the processor's vector unit."""
