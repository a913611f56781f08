using System.Globalization;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>
/// What a laboratory needs to build a run: its Hamiltonian, its first states, and the squeezing and photons of each mode.
/// </summary>
internal static class LabSheet
{
    public static Dictionary<string, object> Of(Job job, AnalogRun run, PositionRegister histogram)
    {
        var (device, design, ancilla) = (run.Device, run.Device.Design, run.Ancilla.State);
        LinearEquation equation = design.Equation;
        var modes = new Dictionary<string, object>();
        foreach (int k in Enumerable.Range(0, equation.Dimension)) modes[$"x{k + 1}"] = design.IsOpen(k) ? "qumode" : "rotor";
        if (design.ClockSpread > 0) modes[$"x{equation.Dimension + 1}"] = "clock qumode";
        if (design.Tau is not null) modes["level"] = $"{equation.Dimension + 1} levels";
        (modes["xi"], modes["pointer"]) = ("ancilla qumode", "qumode");

        List<ModeLoad> loads = Photons.Of(job, run);
        Dictionary<string, object> Each(Func<ModeLoad, double> figure) =>
            loads.ToDictionary(load => load.Name, load => (object)Rounded(figure(load), 3));
        Expr clock = design.ClockSpread > 0 ? -Algebra.Power(Expr.X(equation.Dimension) - design.ClockStart, 2) / 2 : 0;
        return new()
        {
            ["hamiltonian"] = Hamiltonian(device),
            ["initial_state"] = Print(equation.InitialFactor * Algebra.Apply(Op.Exp, equation.InitialExponent + clock)),
            ["ancilla_state"] = ancilla.Formula,
            ["window"] = double.IsFinite(ancilla.Detector.End)
                ? $"{ancilla.Detector.Start:G12} < xi < {ancilla.Detector.End:G12}"
                : $"{ancilla.Detector.Start:G12} < xi",
            ["window_weight"] = run.Ancilla.Weight,
            ["log_scale"] = device.Ceiling * equation.Time,
            ["modes"] = modes,
            ["squeezing_db"] = Each(load => load.Squeezing),
            ["photons_at_start"] = Each(load => load.First),
            ["photons_at_end"] = Each(load => load.Last),
            ["state_origin"] = Array.ConvertAll(histogram.Axes, axis => axis.Lower),
            ["state_spacing"] = Array.ConvertAll(histogram.Axes, axis => axis.Spacing),
        };
    }

    /// <summary>A − eta·B, in the syntax of a formula. level(j) is |j⟩⟨j|, and flip(j) is |0⟩⟨j| + |j⟩⟨0|.</summary>
    public static string Hamiltonian(Device device)
    {
        Design design = device.Design;
        LinearEquation equation = design.Equation;
        int[] axes = [.. Enumerable.Range(0, equation.Dimension)];
        Expr[] p = Expr.Vector(Kind.P, axes.Length);
        Expr drift = Algebra.Dot(Array.ConvertAll(equation.Drift, speed => -speed), p);
        Expr clock = design.ClockSpread > 0 ? Expr.P(axes.Length) / design.ClockUnit : 0;
        Expr reaction = design.ClockSpread > 0 ? design.Clocked(device.Reaction) : device.Reaction;
        Expr potential = Algebra.Sum(reaction.Terms.Select(term => -term)) + device.Ceiling;
        string Joined(params IEnumerable<(Expr Factor, string Operator)> terms) => string.Join(" + ", terms
            .Where(term => !term.Factor.Is(0))
            .Select(term => term.Operator == "" ? Print(term.Factor) : $"({Print(term.Factor)})*{term.Operator}"))
            .Replace("+ -", "- ", StringComparison.Ordinal);

        string a, b;
        if (design.Tau is { } tau)
        {
            double[,] root = Couplings.Root(equation.Diffusion);
            a = Joined([(clock, ""), (drift, "level(0)"),
                .. axes.Select(j => (Algebra.Dot(Array.ConvertAll(axes, k => root[j, k] / tau), p), $"flip({j + 1})"))]);
            b = Joined([(potential, "level(0)"), .. axes.Select(j => ((Expr)(device.Ceiling + 1 / (tau * tau)), $"level({j + 1})"))]);
        }
        else
        {
            a = Joined((drift + clock, ""));
            b = Joined((Algebra.Sum(axes.SelectMany(j => axes.Select(k => equation.Diffusion[j, k] * p[j] * p[k]))), ""), (potential, ""));
        }
        return b == "" ? (a == "" ? "0" : a) : $"{a}{(a == "" ? "-" : " - ")}eta*({b})";
    }

    /// <summary>Twelve digits, so that 0.1 + 0.2 reads 0.3.</summary>
    private static string Print(Expr formula) => formula.Rewrite(node => node.IsConstant ? (Expr)Rounded(node.Value, 12) : null).ToString();

    private static double Rounded(double value, int digits) =>
        double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
