using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;
using Caustic.Numerics.Quadrature;
using Caustic.Solving;

namespace Caustic.Engines.Classical;

/// <summary>
/// A term g(t) of H moves no path: S is the solution without it, less ∫ g dt. So it needs no steps, however fast it
/// changes or briefly it is on.
/// </summary>
internal static class TimeTerm
{
    /// <summary>An integral whose error takes more than this fraction of the tolerance is left to the steps.</summary>
    private const double MaxErrorFraction = 0.01;

    /// <summary>A panel of 16 nodes resolves a wave over this many radians to rounding.</summary>
    private const double WidthsPerPanel = 4;
    private const int MinPanels = 4, MaxPanels = 200_000;

    /// <summary>From rounding: what summing the panels leaves, relative to ∫ |g| dt.</summary>
    private const double RelativeRounding = 1e-14;

    /// <summary>The job without such terms, and what S gains by them.</summary>
    public static (Job Job, Estimate Offset) TakeOut(Job job)
    {
        Model model = job.Model;
        (Job, Estimate) unchanged = (job, new Estimate(0, 0));

        // A floor would have to move with S, and the scheme's own answer has the scheme's own sum over the steps.
        bool wantsOwnSum = job.Options is { Nu: not null, Steps: not null };
        if (model.IsSteady || model.Time == 0 || model.Floor is not null || wantsOwnSum) return unchanged;

        Hamiltonian whole = model.Hamiltonian;
        Expr holder = whole is SplitHamiltonian split ? split.Potential : whole.WholeFormula;
        Expr term = Algebra.Sum(holder.Terms.Where(term => term.Uses == Kind.T));
        if (term.Is(0) || !IntervalTape.CanBound(term)) return unchanged;

        Estimate integral = Integral(term, model.Time, MaxErrorFraction * job.Tolerance);
        if (!integral.Meets(MaxErrorFraction * job.Tolerance) || integral.Value is null) return unchanged;

        Hamiltonian rest = whole switch
        {
            SplitHamiltonian given => given with { Potential = holder - term },
            _ => (CoupledHamiltonian)whole with { Formula = holder - term },
        };
        var equation = HamiltonJacobiEquation.Of(rest, model.Nu, floor: null, model.Domain, model.Time);
        bool isOfLagrangian = whole is CoupledHamiltonian { IsLagrangian: true };
        return (job with { Model = model with { Equation = equation } }, integral.Times(isOfLagrangian ? 1 : -1));
    }

    /// <summary>
    /// On panels that end at the switches and resolve the finest detail. A second set of them gives the error.
    /// </summary>
    private static Estimate Integral(Expr term, double time, double allowedError)
    {
        var span = new Interval(0, time);
        double finest = FormulaScales.Of(term, [Expr.T], [span], allowedError / time).Finest(0);
        double panels = Math.Max(MinPanels, Math.Ceiling(time / (WidthsPerPanel * finest)));
        if (panels > MaxPanels) return Estimate.Of(double.NaN, 0);

        double[] switches = Switches.Along(term, Expr.T, span);
        var tape = new Tape([term], [Expr.T]);
        double size = new FormulaSampler(0, time: time).Largest(term);
        bool Sample(ReadOnlySpan<double> t, Span<double> values)
        {
            tape.Evaluate([t.ToArray()], t.Length)[0].CopyTo(values);
            return false;
        }
        double On(int count)
        {
            IEnumerable<double> even = Enumerable.Range(0, count + 1).Select(i => time * i / count);
            return PanelIntegral.Of(Sample, [.. even.Union(switches).Order()], size).Total;
        }

        double value = On((int)panels);
        double error = Math.Abs(value - On((int)panels + 1)) + RelativeRounding * (size * time + Math.Abs(value));
        return Estimate.Of(double.IsFinite(value) ? value : double.NaN, error);
    }
}
