"""Runs one of our OpenQASM files on Aer's state vector, in double precision, with its gate fusion and all threads.

    aer_gates.py FILE FIRST_ANCILLA_QUBIT FIRST_OUTCOME OUTCOMES OUR_SUCCESS

The time is Aer's own for the simulation, so parsing and Python are not charged to it. The error is its distance from our P(success).
"""

import sys
from pathlib import Path

from qiskit import qasm3
from qiskit_aer import AerSimulator
from timing import report

ancilla, first, count = map(int, sys.argv[2:5])
circuit = qasm3.loads_experimental(Path(sys.argv[1]).read_text()).remove_final_measurements(inplace=False)
gates = circuit.size()
circuit.save_probabilities(list(range(ancilla, circuit.num_qubits)))

times = []
while sum(times) < 2 and len(times) < 5:
    result = AerSimulator(method="statevector").run(circuit, shots=1).result()
    times.append(result.results[0].time_taken)
success = sum(result.data()["probabilities"][first : first + count])
report(min(times), f"{gates:,} gates", abs(success - float(sys.argv[5])))
