"""A lasting memory of the body: where each neuron usually is, and how the body deforms."""
