using System.Globalization;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// What a laboratory needs to build a run: its Hamiltonian, its first states, and the squeezing and photons of
/// each mode.
/// </summary>
internal static class LabSheet
{
    /// <summary>Few enough that 0.1 + 0.2 reads 0.3.</summary>
    private const int FormulaDigits = 12;
    private const int FigureDigits = 3;

    public static Dictionary<string, object> Of(Job job, AnalogRun run, PositionRegister histogram)
    {
        List<ModeLoad> loads = PhotonNumbers.Of(job, run);
        Dictionary<string, object> ByMode(Func<ModeLoad, double> figure) =>
            loads.ToDictionary(load => load.Name, load => (object)Rounded(figure(load), FigureDigits));

        Device device = run.Device;
        return new Dictionary<string, object>
        {
            ["hamiltonian"] = Hamiltonian(device),
            ["initial_state"] = InitialState(device.Design),
            ["ancilla_state"] = run.Ancilla.State.Formula,
            ["window"] = Window(run.Ancilla.State.Detector),
            ["window_weight"] = run.Ancilla.WindowWeight,
            ["log_scale"] = device.LogScale,
            ["modes"] = Modes(device.Design),
            ["squeezing_db"] = ByMode(load => load.Squeezing),
            ["photons_at_start"] = ByMode(load => load.PhotonsAtStart),
            ["photons_at_end"] = ByMode(load => load.PhotonsAtEnd),
            ["state_origin"] = Array.ConvertAll(histogram.Axes, axis => axis.Lower),
            ["state_spacing"] = Array.ConvertAll(histogram.Axes, axis => axis.Spacing),
        };
    }

    private static Dictionary<string, object> Modes(DeviceDesign design)
    {
        var modes = new Dictionary<string, object>();
        for (int axis = 0; axis < design.Dimension; axis++) modes[ModeLoad.NameOf(axis)] = design.KindOfMode(axis);
        if (design.HasClock) modes[ModeLoad.NameOf(design.Dimension)] = "clock qumode";
        if (design.Tau is not null) modes["level"] = $"{design.Levels} levels";
        modes["xi"] = "ancilla qumode";
        modes["pointer"] = "qumode";
        return modes;
    }

    private static string InitialState(DeviceDesign design)
    {
        Expr clock = design.HasClock ? design.ClockExponent : 0;
        return Print(design.Equation.InitialFactor * Algebra.Apply(Op.Exp, design.Equation.InitialExponent + clock));
    }

    private static string Window(Detector detector) =>
        detector.HasEnd ? $"{detector.Start:G12} < xi < {detector.End:G12}" : $"{detector.Start:G12} < xi";

    /// <summary>A − eta·B, in the syntax of a formula. level(j) is |j⟩⟨j|, and flip(j) is |0⟩⟨j| + |j⟩⟨0|.</summary>
    private static string Hamiltonian(Device device)
    {
        string a = Print(TermsOfA(device.Design));
        string b = Print(TermsOfB(device));
        return (a, b) switch
        {
            ("", "") => "0",
            (_, "") => a,
            ("", _) => $"-eta*({b})",
            _ => $"{a} - eta*({b})",
        };
    }

    private static List<LevelTerm> TermsOfA(DeviceDesign design)
    {
        int dimension = design.Dimension;
        Expr[] p = Expr.Vector(Kind.P, dimension);
        Expr drift = Algebra.Dot(Array.ConvertAll(design.Equation.Drift, speed => -speed), p);
        Expr clock = design.HasClock ? Expr.P(dimension) / design.ClockUnit : 0;
        if (design.Tau is not { } tau) return [new LevelTerm(drift + clock)];

        List<LevelTerm> terms = [new LevelTerm(clock), new LevelTerm(drift, "level(0)")];
        double[,] root = Couplings.Root(design.Equation.Diffusion);
        for (int j = 0; j < dimension; j++)
        {
            double[] coefficients = [.. Enumerable.Range(0, dimension).Select(k => root[j, k] / tau)];
            terms.Add(new LevelTerm(Algebra.Dot(coefficients, p), $"flip({j + 1})"));
        }
        return terms;
    }

    private static List<LevelTerm> TermsOfB(Device device)
    {
        DeviceDesign design = device.Design;
        Expr reaction = design.HasClock ? design.Clocked(device.Reaction) : device.Reaction;
        Expr potential = Algebra.Sum(reaction.Terms.Select(term => -term)) + device.Ceiling;
        int[] axes = [.. Enumerable.Range(0, design.Dimension)];
        if (design.RelaxationRate is { } rate)
        {
            IEnumerable<LevelTerm> fluxes = axes.Select(j => new LevelTerm(device.Ceiling + rate, $"level({j + 1})"));
            return [new LevelTerm(potential, "level(0)"), .. fluxes];
        }

        Expr DiffusionTerm(int j, int k) => design.Equation.Diffusion[j, k] * Expr.P(j) * Expr.P(k);
        Expr diffusion = Algebra.Sum(axes.SelectMany(_ => axes, DiffusionTerm));
        return [new LevelTerm(diffusion), new LevelTerm(potential)];
    }

    /// <summary>The sum of the terms that are not 0, which may be empty.</summary>
    private static string Print(List<LevelTerm> terms)
    {
        IEnumerable<string> printed = terms
            .Where(term => !term.Factor.Is(0))
            .Select(term => term.Operator is null ? Print(term.Factor) : $"({Print(term.Factor)})*{term.Operator}");
        return string.Join(" + ", printed).Replace("+ -", "- ", StringComparison.Ordinal);
    }

    private static string Print(Expr formula) =>
        formula.Rewrite(node => node.IsConstant ? (Expr)Rounded(node.Value, FormulaDigits) : null).ToString();

    private static double Rounded(double value, int digits) =>
        double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>A formula in the quadratures, times an operator on the levels if there is one.</summary>
    private sealed record LevelTerm(Expr Factor, string? Operator = null);
}
