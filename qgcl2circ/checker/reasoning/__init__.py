"""The paper's reasoning about programs: equivalence, preconditions and refinement."""
