using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>The numbers that fix an emulation, given its job.</summary>
/// <param name="Nu">0 for a parabolic equation.</param>
/// <param name="Resolution">Of the position register and the clock.</param>
/// <param name="Accuracy">What the ancilla's profile is made for.</param>
/// <param name="Qubits">Of the ancilla.</param>
/// <param name="Period">Of the ancilla.</param>
/// <param name="WindowStart">Of the ancilla.</param>
internal sealed record Setup(double Nu, Resolution Resolution, double Accuracy, int Qubits, double Period, double WindowStart)
{
    public double[] Numbers =>
    [
        Nu, Accuracy, Qubits, Period, WindowStart,
        Resolution.Steps, Resolution.Padding, Resolution.ClockNodes, Resolution.Cap, .. Resolution.Cells,
    ];

    public static Setup Of(double[] n) => new(n[0],
        new Resolution([.. n[9..].Select(cells => (int)cells)], (int)n[5]) { Padding = (int)n[6], ClockNodes = (int)n[7], Cap = n[8] },
        n[1], (int)n[2], n[3], n[4]);

    public Ancilla Ancilla(Job job) => new(AncillaProfile.Of(job, Accuracy, Period / Math.Pow(2, Qubits)), Qubits, Period, WindowStart,
        job.Options.Postselect ?? (job.Engine == Engine.Digital ? PostSelection.Matched : PostSelection.Window));

    public double Bytes(Job job, LinearEquation equation) => ModeSum.Bytes(equation.Nodes(Resolution), Ancilla(job));

    public void RequireMemory(Job job, LinearEquation equation) => Budget.RequireMemory(Bytes(job, equation), "method.ancilla_qubits",
        "Ask for fewer qubits or a looser tolerance, or post-select \"matched\", which does not hold the modes.");
}
