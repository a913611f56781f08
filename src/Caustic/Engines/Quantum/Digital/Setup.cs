using Caustic.Engines.Quantum.Ancillas;
using Caustic.Engines.Quantum.Linear;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Digital;

/// <summary>The choices that fix an emulation, given its job.</summary>
/// <param name="Nu">Of the Cole-Hopf transform. A parabolic equation ignores it.</param>
/// <param name="Resolution">Of the position register and the clock.</param>
/// <param name="Accuracy">What the ancilla's profile is made for.</param>
/// <param name="Qubits">Of the ancilla.</param>
/// <param name="Period">Of the ancilla.</param>
/// <param name="WindowStart">Of the ancilla.</param>
/// <param name="Selection">How the ancilla is post-selected.</param>
internal sealed record Setup(
    double Nu,
    Resolution Resolution,
    double Accuracy,
    int Qubits,
    double Period,
    double WindowStart,
    PostSelection Selection)
{
    /// <summary>The largest size of a mode η of the ancilla.</summary>
    public double HighestMode => Math.ScaleB(Math.PI, Qubits) / Period;

    public Ancilla Ancilla(Job job)
    {
        AncillaProfile profile = AncillaProfile.Of(job, Accuracy, spacing: Period / Math.Pow(2, Qubits));
        return new Ancilla(profile, Qubits, Period, WindowStart, Selection);
    }

    public double Bytes(Job job, LinearEquation equation) => ModeSum.Bytes(equation.Nodes(Resolution), Ancilla(job));

    public void RequireMemory(Job job, LinearEquation equation) =>
        Budget.RequireMemory(Bytes(job, equation), "method.ancilla_qubits",
            "Ask for fewer qubits or a looser tolerance, or post-select \"matched\", which does not hold the modes.");
}
