using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>One run of the device beside its ancilla, up to post-selection.</summary>
/// <param name="Device">The modes that hold u, and their Hamiltonian.</param>
/// <param name="Ancilla">The ancilla, and the outcomes of it that are accepted.</param>
/// <param name="Branches">The accepted mixture, not normalised: its trace is the probability of success.</param>
internal sealed record AnalogRun(Device Device, AncillaModes Ancilla, List<double[]> Branches)
{
    /// <summary>The qubits that would hold the modes, the clock, the levels and the ancilla.</summary>
    public int Qubits
    {
        get
        {
            DeviceDesign design = Device.Design;
            double clockStates = design.HasClock ? design.Cutoff ?? design.ClockTicks : 1;
            double[] sizes = [.. Device.Register.Shape, clockStates, design.Levels];
            return Ancilla.Qubits + sizes.Sum(size => (int)Rounding.Up(Math.Log2(size)));
        }
    }

    /// <summary>Emulates the run, unless that would take hours.</summary>
    public static AnalogRun Emulate(Job job, Device device, AncillaModes ancilla)
    {
        EmulationCost.RequireFeasible(
            job, device.Work(ancilla), "method.ancilla", "Give a smoother ancilla or fewer nodes");

        string stage = $"{string.Join('×', device.Register.Shape)} states, {ancilla.Etas.Length} modes of the ancilla";
        job.Budget.Report(stage, 0);
        List<double[]> branches = device.Run(ancilla, done => job.Budget.Report(stage, done));
        return new AnalogRun(device, ancilla, branches);
    }
}
