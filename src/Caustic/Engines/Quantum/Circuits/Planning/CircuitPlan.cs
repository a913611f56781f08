using System.Numerics;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.Linear;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Circuits.Planning;

/// <summary>
/// A job's circuit and the settings behind it. They are the digital engine's, found by emulation, wherever that can be run;
/// beyond, they are the forecast's.
/// </summary>
/// <param name="Circuit">The gates.</param>
/// <param name="Equation">What they solve.</param>
/// <param name="Kappa">The strength of the gradient's probe.</param>
/// <param name="Settings">Every setting used.</param>
/// <param name="Emulated">Null if the settings are the forecast's.</param>
internal sealed record CircuitPlan(Circuit Circuit, LinearEquation Equation, double Kappa, Dictionary<string, object> Settings,
    DigitalPlan? Emulated)
{
    public const double MostGates = 1e7;

    /// <summary>
    /// An emulation takes in proportion to amplitudes × steps. This is some seconds, and simulating the gates ten times more.
    /// </summary>
    public const double MostEmulatedWork = 1 << 30;

    private const double DefaultKappa = 0.2;

    /// <summary>The qubits that an emulation would start from. At viscosity 0 it picks a ν that fits, however biased.</summary>
    public static int EmulatedQubits(Job job, Forecast forecast) =>
        (job.Options.AncillaQubits ?? 8) + BitOperations.Log2((uint)forecast.Resolution.ClockNodes)
        + (forecast.PicksNu && job.Options.Nodes is null ? Math.Max(9, 4 * forecast.Dimension) : forecast.AxisQubits.Sum());

    public static double EmulatedWork(Job job, Forecast forecast) => !job.Model.Domain.HasBox ? double.PositiveInfinity
        : Math.ScaleB(Math.Max(8, forecast.PicksNu ? job.Options.Steps ?? 16 : forecast.Steps), EmulatedQubits(job, forecast));

    /// <summary>What <c>caustic circuit</c> writes.</summary>
    public static CircuitPlan For(Job job, Forecast forecast) =>
        EmulatedWork(job, forecast) <= MostEmulatedWork ? ByEmulation(job) : ByForecast(job, forecast);

    public static CircuitPlan ByEmulation(Job job)
    {
        DigitalPlan plan = DigitalPlan.Choose(job);

        // Post-selection magnifies whatever is dropped, so the cut is a share of tolerance·√P/2ν, P being the dimmest point's.
        // The probe's two outcomes are compared across a distance 4κν, which may ask for more.
        double byGradient = job.GradientTolerance * plan.Protocol.Kappa * plan.Estimators.ShiftPerKappa / job.Tolerance;
        double cut = plan.Yardstick.Accuracy * plan.Yardstick.Scheme.Top * Math.Sqrt(plan.Ancilla.Weight()) * Math.Min(1, byGradient);
        var circuit = new Circuit(plan.Evolution, plan.Ancilla, plan.Protocol.Rounds, cut);
        return new CircuitPlan(circuit, plan.Yardstick.Equation, plan.Protocol.Kappa, Used(job, plan.Settings(job)), plan);
    }

    public static CircuitPlan ByForecast(Job job, Forecast forecast)
    {
        Circuit circuit = forecast.Circuit();
        Domain box = forecast.Equation.Domain;
        double[] nodes = [.. Enumerable.Range(0, box.Dimension).Select(k =>
            Math.Round(box.Length(k) / circuit.Registers[k].Coordinate.Spacing) + Resolution.EndNodes(box, k))];
        double kappa = job.Options.Kappa
            ?? (forecast.Equation.Nu > 0 ? DefaultKappa : circuit.Registers.Min(register => register.Coordinate.Spacing) / 4);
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
        if (forecast.Equation.Nu > 0) chosen["nu"] = forecast.Equation.Nu;
        return new CircuitPlan(circuit, forecast.Equation, kappa, Used(job, chosen), null);
    }

    /// <summary>The refusal of a circuit past a limit.</summary>
    public static ProblemException TooLarge(string needs, string limit) => new("method.nodes",
        $"The circuit needs {needs}, and {limit}. Ask for fewer nodes or steps or a looser tolerance; "
            + "`caustic estimate` costs a circuit of any size.");

    /// <summary>The experiment that measures position, or the gradient along an axis. A point, if given, is shifted onto a node.</summary>
    public Experiment Experiment(Job job, int? axis = null, double[]? point = null) => new(
        point is null ? new double[Equation.Dimension] : Circuit.Reach(point).Shift,
        axis is not { } k ? null : Equation.Nu > 0 ? new GradientProbe(k, Kappa, 2 * Equation.Nu * Kappa, job.Options.Probe ?? ProbeBasis.X)
            : new GradientProbe(k, Kappa, Kappa, ProbeBasis.Z));

    /// <exception cref="ProblemException">There are too many gates to list.</exception>
    public void RequireGates()
    {
        GateCounts tally = Circuit.Preparation.Tally;
        if (!tally.IsExact)
            throw TooLarge($"up to {tally.Gates:0.0e0} gates",
                $"its distinct pieces may hold {Synthesis.MostEffort:0.0e0} values and terms at most");
        if (tally.Gates > MostGates) throw TooLarge($"{tally.Gates:0.0e0} gates", $"the limit is {MostGates:0e0}");
    }

    private static Dictionary<string, object> Used(Job job, Dictionary<string, object> chosen) =>
        Solving.Settings.Used(job.OptionsWithDefaults, Engine.Circuit, chosen);
}
