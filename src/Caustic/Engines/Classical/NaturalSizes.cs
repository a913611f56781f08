using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Classical;

/// <summary>
/// How large a problem's coordinates, time and S are, roughly. Each size follows a change of the user's units exactly,
/// since it comes from the formulas, the box and the tolerance, and from no absolute number.
/// </summary>
internal sealed class NaturalSizes
{
    /// <summary>A size that nothing bounds is looked for among 2^i, for i from −this to this.</summary>
    private const int Octaves = 200;

    /// <summary>
    /// Empirical: S is taken to be at least so many tolerances, as for data that are flat in the box.
    /// </summary>
    private const double TolerancesPerValue = 1e3;

    /// <summary>
    /// Empirical: data are no longer quadratic where their third difference is this fraction of their change.
    /// </summary>
    private const double CubicFraction = 0.05;

    /// <summary>From rounding: a change below this fraction of a value is not told from none.</summary>
    private const double Rounding = 1e-9;

    /// <summary>A place in the box, along each axis, that no usual formula singles out.</summary>
    private const double GenericFraction = 0.5772;

    private static readonly double[] Ladder =
        [.. Enumerable.Range(-Octaves, 2 * Octaves).Select(i => Math.ScaleB(1, i))];

    private readonly Job job;
    private readonly Model model;
    private readonly Expr[] x;

    /// <summary>H at p = 0, or L at v = 0.</summary>
    private readonly Expr atRest;
    private readonly double[] centre;

    public NaturalSizes(Job job)
    {
        this.job = job;
        model = job.Model;
        x = Expr.Vector(Kind.X, model.Dimension);
        atRest = model.Hamiltonian is SplitHamiltonian split
            ? split.Potential
            : model.Hamiltonian.WholeFormula.Substitute(Kind.P | Kind.V, _ => 0);

        Domain domain = model.Domain;
        centre = domain.HasBox
            ? [.. domain.Lower.Select((lower, k) => lower + GenericFraction * domain.Length(k))]
            : model.Points.FirstOrDefault(new double[model.Dimension]);
        double unboxed = domain.HasBox ? 0 : LengthWithoutBox();
        Lengths = [.. centre.Select((_, k) => domain.HasBox ? domain.Scale(k) : unboxed)];
    }

    /// <summary>For each axis; 0 where nothing gives one.</summary>
    public double[] Lengths { get; }

    private double Longest => Lengths.Max() > 0 ? Lengths.Max() : 1;
    private double Duration => model.IsSteady ? 0 : model.Time;

    /// <summary>The range of the data; where they are flat or infinite, the cost of crossing the box.</summary>
    public double Value()
    {
        double ofData = Math.Max(Range(model.Initial), Math.Max(Range(model.Floor ?? 0), Duration * Range(atRest)));
        double ofTolerance = TolerancesPerValue * job.Tolerance;
        bool mustTravel = model.Initial.Nodes().Exists(node => node.Is(double.PositiveInfinity));
        if (ofData >= ofTolerance && !mustTravel) return ofData;

        double? ofCrossing = CostOfCrossing();
        if (mustTravel) return Math.Max(ofData, ofCrossing ?? ofTolerance);
        return Math.Max(ofData, Math.Min(ofTolerance, ofCrossing ?? ofTolerance));
    }

    /// <summary>The final time; at the steady time, that in which H changes S by its own size.</summary>
    public double Time(double value)
    {
        if (!model.IsSteady) return model.Time;
        if (model.Hamiltonian.IsLagrangian) return 1;
        double momentum = 2 * value / Longest;
        return value / Math.Abs(AlongAxis(0, [momentum, -momentum]).Max());
    }

    /// <summary>Whether H, without its drift, is the same along every axis.</summary>
    public bool IsIsotropic(double value)
    {
        double q = model.Hamiltonian.IsLagrangian ? Longest / Time(value) : 4 * value / Lengths.Min();
        double Even(int axis) => AlongAxis(axis, [q, -q]).Sum();
        double first = Even(0);
        return Enumerable.Range(1, model.Dimension - 1)
            .All(axis => Math.Abs(Even(axis) - first) <= Rounding * Math.Abs(first));
    }

    /// <summary>
    /// How much a formula varies, by interval arithmetic; by samples for a term that has no finite bounds.
    /// </summary>
    private double Range(Expr formula)
    {
        Expr[] terms = Array.FindAll(formula.Terms, term => !term.IsConstant);
        if (terms.Length == 0) return 0;

        Domain domain = model.Domain.HasBox
            ? model.Domain
            : new Domain([.. centre.Select(c => c - Longest)], [.. centre.Select(c => c + Longest)]);
        var ranges = new Interval[terms.Length];
        new IntervalTape(terms, [Expr.T, .. x]).Evaluate([new(0, Duration), .. domain.Box], ranges);
        var sampler = new FormulaSampler(model.Dimension, domain, model.Time);
        return terms.Zip(ranges, (term, range) => double.IsFinite(range.Width) ? range.Width : sampler.Largest(term))
            .Sum();
    }

    /// <summary>About the action of a path across the box; null if H has no size of its own, as |p| has not.</summary>
    private double? CostOfCrossing()
    {
        int axis = Array.IndexOf(Lengths, Lengths.Max());
        double speed = Longest / model.Time;
        if (model.Hamiltonian.IsLagrangian)
        {
            double[] costs = AlongAxis(axis, [speed, -speed, 0]);
            double action = Duration * (costs[0] + costs[1] - 2 * costs[2]) / 2;
            return action > 0 && double.IsFinite(action) ? action : null;
        }

        // It is p·L at the least p whose velocity crosses the box in time, or at which a path that may rest starts to
        // move.
        double[] momenta = Ladder;
        double[] energies = AlongAxis(axis, [.. momenta, .. momenta.Select(p => -p), 0]);
        bool mayRest = ControlSystem.WhileMoving(model.Hamiltonian.WholeFormula) is not null;
        bool Crosses(int i)
        {
            double rise = energies[i] + energies[momenta.Length + i] - 2 * energies[^1];
            return rise > Rounding * Math.Abs(energies[^1]) && (mayRest || rise >= momenta[i] * speed);
        }
        int first = Enumerable.Range(0, momenta.Length).FirstOrDefault(Crosses);
        return first > 0 && (mayRest || !model.IsSteady) ? momenta[first] * Longest : null;
    }

    /// <summary>
    /// The distance from the first point at which the data stop being quadratic, or the size of the points.
    /// </summary>
    private double LengthWithoutBox()
    {
        double ofPoints =
            model.Points.Concat(model.Sources).SelectMany(point => point).Select(Math.Abs).DefaultIfEmpty().Max();
        Expr distance = Expr.Symbol("distance");
        Expr data = (model.Initial + Duration * atRest).Substitute(Kind.T, _ => Duration / 2);
        Expr alongRay = data.Substitute(Kind.X, k => k == 0 ? centre[0] + distance : centre[k]);
        double[] steps = Ladder;
        double[] places = [.. steps.SelectMany(step => new[] { 0, step, 2 * step, 3 * step })];
        double[] f = new Tape([alongRay], [distance]).Evaluate([places], places.Length)[0];

        bool wasQuadratic = false;
        for (int i = 0; i < steps.Length; i++)
        {
            var (f0, f1, f2, f3) = (f[4 * i], f[4 * i + 1], f[4 * i + 2], f[4 * i + 3]);
            double change = Math.Abs(f1 - f0) + Math.Abs(f2 - f1) + Math.Abs(f3 - f2);
            bool isCubic = Math.Abs(f3 - 3 * f2 + 3 * f1 - f0) > CubicFraction * change;
            if (wasQuadratic && isCubic) return Math.Max(ofPoints, 3 * steps[i]);
            wasQuadratic = !isCubic && change > Rounding * Math.Abs(f0);
        }
        return ofPoints;
    }

    /// <summary>H, or L, at the centre and half the time, for these values of one component of p or v.</summary>
    private double[] AlongAxis(int axis, double[] components)
    {
        Expr q = Expr.Symbol("component");
        Expr formula = model.Hamiltonian.WholeFormula
            .Substitute(Kind.P | Kind.V, k => k == axis ? q : 0)
            .Substitute(Kind.X, k => centre[k])
            .Substitute(Kind.T, _ => Duration / 2);
        return new Tape([formula], [q]).Evaluate([components], components.Length)[0];
    }
}
