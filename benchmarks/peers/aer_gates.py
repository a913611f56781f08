"""Runs one of our OpenQASM files on Aer's state vector, in double precision, on all threads, with its quickest fusion setting.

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
sample = circuit.copy_empty_like()
sample.h(sample.qubits)
for gate in circuit.data[gates // 2 : gates // 2 + 150]:
    sample.append(gate)
for each in (circuit, sample):
    each.save_probabilities(list(range(ancilla, circuit.num_qubits)))


def run(what, fusion):
    return AerSimulator(method="statevector", **fusion).run(what, shots=1).result()


# Aer's default, which fuses five qubits into a dense matrix, need not be its quickest.
settings = [{"fusion_enable": False}, {"fusion_max_qubit": 2}, {"fusion_max_qubit": 3}, {}]
fusion = min(settings, key=lambda setting: run(sample, setting).results[0].time_taken)
times = []
while sum(times) < 2 and len(times) < 5:
    result = run(circuit, fusion)
    times.append(result.results[0].time_taken)
success = sum(result.data()["probabilities"][first : first + count])
report(min(times), f"{gates:,} gates", abs(success - float(sys.argv[5])))
