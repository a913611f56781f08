using System.Numerics;
using Caustic.Engines.Quantum.Accuracy;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// A job's circuit and the settings behind it. They are the digital engine's, found by emulation, wherever that can be
/// run; beyond, they are the forecast's.
/// </summary>
/// <param name="Circuit">The gates.</param>
/// <param name="Equation">What they solve.</param>
/// <param name="Kappa">The strength of the gradient's probe.</param>
/// <param name="Settings">Every setting used.</param>
/// <param name="Emulated">Null if the settings are the forecast's.</param>
internal sealed record CircuitPlan(
    Circuit Circuit, LinearEquation Equation, double Kappa, Dictionary<string, object> Settings, DigitalPlan? Emulated)
{
    public const double MaxGates = 1e7;

    /// <summary>
    /// An emulation takes in proportion to amplitudes × steps. This is some seconds, and simulating the gates ten times
    /// more.
    /// </summary>
    public const double MaxEmulatedWork = 1 << 30;

    /// <summary>Empirical: what an emulation typically settles on, where it is not run to find out.</summary>
    private const int TypicalAncillaQubits = 8, TypicalSteps = 16, TypicalQueries = 4096, MinSteps = 8;

    /// <summary>
    /// Empirical: the position qubits that an emulation at viscosity 0 has, in all and for each axis.
    /// </summary>
    private const int MinPositionQubits = 9, MinQubitsPerAxis = 4;

    /// <summary>Empirical: κ without an emulation; for a parabolic equation, whose κ is a length, in cells.</summary>
    private const double DefaultKappa = 0.2, DefaultKappaInCells = 0.25;

    /// <summary>
    /// The qubits that an emulation would start from. At viscosity 0 it picks a ν that fits, however biased.
    /// </summary>
    public static int EmulatedQubits(Job job, Forecast forecast)
    {
        int ancilla = job.Options.AncillaQubits ?? TypicalAncillaQubits;
        int clock = BitOperations.Log2((uint)forecast.Resolution.ClockNodes);
        int position = forecast.PicksNu && job.Options.Nodes is null
            ? Math.Max(MinPositionQubits, MinQubitsPerAxis * forecast.Dimension)
            : forecast.AxisQubits.Sum();
        return ancilla + clock + position;
    }

    public static double EmulatedWork(Job job, Forecast forecast)
    {
        if (!job.Model.Domain.HasBox) return double.PositiveInfinity;
        int steps = forecast.PicksNu ? job.Options.Steps ?? TypicalSteps : forecast.Steps;
        if (forecast.Equation.IsQubitised) steps = Math.Max(steps, TypicalQueries);
        return Math.ScaleB(Math.Max(MinSteps, steps), EmulatedQubits(job, forecast));
    }

    public static CircuitPlan ByEmulation(Job job)
    {
        DigitalPlan plan = DigitalPlan.Choose(job, Executor.Gates);
        ClassicalReference reference = plan.Reference;

        // Post-selection magnifies whatever is dropped, so the cut is a fraction of tolerance·√P/2ν, P being the
        // dimmest point's. The probe's two outcomes are compared across a distance 4κν, which may ask for more.
        double cutForValues = reference.Accuracy * reference.Scheme.InitialPeak * Math.Sqrt(plan.Ancilla.Weight());
        double gradientFactor =
            job.GradientTolerance * plan.Protocol.Kappa * plan.Estimators.ShiftPerKappa / job.Tolerance;
        double cut = cutForValues * Math.Min(1, gradientFactor);

        var circuit = new Circuit(plan.Evolution, plan.Ancilla, plan.Protocol.Rounds, cut,
            walk: plan.Emulation.Qubitisation);
        return new CircuitPlan(circuit, reference.Equation, plan.Protocol.Kappa, Used(job, plan.Settings(job)), plan);
    }

    public static CircuitPlan ByForecast(Job job, Forecast forecast)
    {
        ProblemException.Require(!forecast.Equation.IsQubitised, "method.simulation",
            "Qubitisation is written as gates only where the circuit can be simulated. Ask for fewer nodes or ancilla "
            + "qubits, or use \"splitting\"; `caustic estimate` counts its queries at any size.");
        Circuit circuit = forecast.Circuit();
        Domain box = forecast.Equation.Domain;
        double NodesAlong(int axis) =>
            Math.Round(box.Length(axis) / circuit.Registers[axis].Coordinate.Spacing) + Resolution.EndNodes(box, axis);
        double[] nodes = [.. Enumerable.Range(0, box.Dimension).Select(NodesAlong)];

        bool isParabolic = job.Model.Equation is LinearParabolicEquation;
        double finestSpacing = circuit.Registers.Min(register => register.Coordinate.Spacing);
        double kappa = job.Options.Kappa ?? (isParabolic ? DefaultKappaInCells * finestSpacing : DefaultKappa);
        var chosen = new Dictionary<string, object>
        {
            ["nodes"] = nodes.Distinct().Count() == 1 ? nodes[0] : nodes,
            ["steps"] = forecast.Steps,
            ["ancilla"] = forecast.Ancilla.Profile.Name,
            ["ancilla_qubits"] = forecast.AncillaQubits,
            ["ancilla_period"] = forecast.Ancilla.Period,
            ["postselect"] = forecast.Ancilla.Selection,
            ["window_start"] = forecast.Ancilla.WindowStart,
            ["kappa"] = kappa,
            ["amplification_rounds"] = circuit.Rounds,
        };
        if (!isParabolic) chosen["nu"] = forecast.Equation.Nu;
        return new CircuitPlan(circuit, forecast.Equation, kappa, Used(job, chosen), Emulated: null);
    }

    /// <summary>The refusal of a circuit past a limit.</summary>
    public static ProblemException TooLarge(string needs, string limit) => new("method.nodes",
        $"The circuit needs {needs}, and {limit}. Ask for fewer nodes or steps or a looser tolerance; "
        + "`caustic estimate` costs a circuit of any size.");

    /// <summary>
    /// The experiment that measures position, or the gradient along an axis. A point, if given, is shifted onto a node.
    /// </summary>
    public Experiment Experiment(Job job, int? axis = null, double[]? point = null)
    {
        double[] shift = point is null ? new double[Equation.Dimension] : Circuit.NearestNode(point).Shift;
        if (axis is not { } k) return new Experiment(shift);

        GradientProbe probe = job.Model.Equation is LinearParabolicEquation
            ? new(k, Kappa, Shift: Kappa, ProbeBasis.Z)
            : new(k, Kappa, Shift: 2 * Equation.Nu * Kappa, job.Options.Probe ?? ProbeBasis.X);
        return new Experiment(shift, probe);
    }

    /// <exception cref="ProblemException">There are too many gates to list.</exception>
    public void RequireGates()
    {
        GateCounts counts = Circuit.Preparation.GateCounts;
        if (!counts.IsExact)
        {
            throw TooLarge($"up to {counts.Gates:0.0e0} gates",
                $"its distinct pieces may hold {Synthesis.MaxEffort:0.0e0} values and terms at most");
        }
        if (counts.Gates > MaxGates) throw TooLarge($"{counts.Gates:0.0e0} gates", $"the limit is {MaxGates:0e0}");
    }

    private static Dictionary<string, object> Used(Job job, Dictionary<string, object> chosen) =>
        Solving.Settings.Used(job.OptionsWithDefaults, Engine.Circuit, chosen);
}
