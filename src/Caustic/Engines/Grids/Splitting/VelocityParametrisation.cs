using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>A box of a chart's coordinates to search, and by how much the speed changes from its middle to its sides.</summary>
internal sealed record Window(double[] Middle, double[] Half, double[] Speed);

/// <summary>
/// The velocities v and their costs K as functions of a free coordinate z, so that a search never meets a bound on speed.
/// For each term z is the momentum if H is smooth, and the velocity if a smooth K was given. Where H has kinks along a line
/// or a radius, z is the momentum with each kink opened into its interval of velocities. Otherwise it is v + λp, tabulated.
/// </summary>
internal sealed class VelocityParametrisation
{
    private readonly KineticTerms kinetic;

    /// <summary>For each term, z is within Opened of OfMomentum·q + OfVelocity·w.</summary>
    private readonly (double OfMomentum, double OfVelocity, double Opened)[] blends;

    /// <param name="kinetic">The chart leaves out its constant.</param>
    /// <param name="bound">The largest |p_k| that a table must hold.</param>
    /// <param name="cells">Tables are finer on a finer grid, so that refinement sees their error.</param>
    public VelocityParametrisation(KineticTerms kinetic, double bound, int cells)
    {
        this.kinetic = kinetic;
        Directions = [.. kinetic.Terms.SelectMany(term => term.Directions)];
        Expr[] z = Expr.Vector(Kind.V, Rank);
        var (speeds, momenta, strides, cost) = (new List<Expr>(), new List<Expr>(), new List<double>(), Expr.Zero);
        blends = new (double, double, double)[kinetic.Terms.Length];
        for (int i = 0; i < blends.Length; i++)
        {
            KineticTerm term = kinetic.Terms[i];
            Expr[] own = z[speeds.Count..(speeds.Count + term.Rank)];
            bool byMomentum = !term.HasCorners && !term.Pair.IsLagrangian;
            double most = 2 * term.Project([.. kinetic.Drift.Select(_ => bound)], bounds: true).Max();
            var (lambda, span) = byMomentum ? (1, 0) : Scale(term, most);
            Corner[] corners =
                term.HasCorners && !term.IsTabulated ? Array.FindAll(term.Corners, corner => Math.Abs(corner.Momentum) < 4 * most) : [];
            var (w, q, k) = term.IsTabulated ? Tabulated(term, own, lambda, span, cells)
                : term.HasCorners ? Opened(term, own, lambda, corners, 100 * span) : Direct(term.Pair, own);
            blends[i] = term.IsTabulated ? (lambda, 1, 0) : term.Pair.IsLagrangian ? (0, 1, 0)
                : (lambda, 0, corners.Sum(corner => corner.Jump) / 2);
            speeds.AddRange(w);
            momenta.AddRange(q);
            strides.AddRange(own.Select(_ => lambda));
            cost += k;
        }
        Expr[] velocity = [.. kinetic.Drift.Select((drift, k) => drift + Algebra.Dot([.. Directions.Select(e => e[k])], [.. speeds]))];
        Strides = [.. strides];
        Values = new Tape([.. velocity, cost], z);
        Derivatives =
            new Tape([.. velocity, cost, .. momenta, .. z.SelectMany(along => velocity.Append(cost).Select(f => f.Derivative(along)))], z);
    }

    public int Rank => Directions.Length;
    public bool IsTabulated => Array.Exists(kinetic.Terms, term => term.IsTabulated);
    public bool HasCorners => Array.Exists(kinetic.Terms, term => term.HasCorners);

    /// <summary>For each coordinate, the e of its momentum q = e·p.</summary>
    public double[][] Directions { get; }

    /// <summary>For each coordinate, how far z moves for a unit of that momentum.</summary>
    public double[] Strides { get; }

    /// <summary>z → v, K.</summary>
    public Tape Values { get; }

    /// <summary>z → v, K, each q, and for each coordinate the derivatives of v and K.</summary>
    public Tape Derivatives { get; }

    /// <summary>
    /// The box of z that holds the momenta within <paramref name="spread"/> of <paramref name="centre"/>, shrunk until no speed
    /// differs from the centre's by more than <paramref name="fastest"/>.
    /// </summary>
    public Window Cover(double[] centre, double[] spread, double fastest)
    {
        var (middles, halves, speeds) = (new List<double>(), new List<double>(), new List<double>());
        foreach (var (term, (ofMomentum, ofVelocity, opened)) in kinetic.Terms.Zip(blends))
        {
            double[] origin = term.Project(centre), size = term.Project(spread, bounds: true);
            for (int shrinks = 0; ; shrinks++)
            {
                ConjugatePoints rim = term.AtMomenta(Rim(origin, size));
                double[] speed =
                    [.. rim.Velocity.Select((w, a) => (w.Max() - w.Min()) / 2 * Math.Sqrt(term.Directions[a].Sum(c => c * c)))];
                if (!(speed.Max() <= fastest) && shrinks < 60 && !(term.HasCorners && shrinks > 4))
                {
                    size = Array.ConvertAll(size, along => along * 0.7);
                    continue;
                }
                double[][] z = [.. rim.Momentum.Zip(rim.Velocity, (q, w) => q.Zip(w, (a, b) => ofMomentum * a + ofVelocity * b).ToArray())];
                middles.AddRange(z.Select(along => (along.Max() + along.Min()) / 2));
                halves.AddRange(z.Select(along => (along.Max() - along.Min()) / 2 + opened));
                speeds.AddRange(speed);
                break;
            }
        }
        return new([.. middles], [.. halves], [.. speeds]);
    }

    /// <summary>The middles of a box's faces, and two opposite corners, as [axis][point].</summary>
    private static double[][] Rim(double[] centre, double[] half) =>
        [.. centre.Select((middle, a) => Enumerable.Range(0, 2 * centre.Length + 2)
        .Select(i => middle + (i / 2 == a || i / 2 == centre.Length ? (1 - i % 2 * 2) * half[a] : 0)).ToArray())];

    /// <summary>The λ that gives momenta up to a size as much of z as their velocities have, and the largest |z|.</summary>
    private static (double Lambda, double Span) Scale(KineticTerm term, double most)
    {
        double[][] w = term.AtMomenta(Rim(new double[term.Rank], [.. Enumerable.Repeat(most, term.Rank)])).Velocity;
        double spread = w.Max(along => along.Max() - along.Min()) / 2, lambda = (spread > 0 ? spread : 1) / most;
        return (lambda, w.Max(along => along.Max(Math.Abs)) + lambda * most);
    }

    private static (Expr[] Velocity, Expr[] Momentum, Expr Cost) Direct(LegendrePair pair, Expr[] z)
    {
        Expr given = pair.Formula.Substitute(pair.IsLagrangian ? Kind.V : Kind.P, a => z[a]);
        Expr[] slopes = Array.ConvertAll(z, given.Derivative);
        return pair.IsLagrangian ? (z, slopes, given) : (slopes, z, Algebra.Dot(z, slopes) - given);
    }

    /// <summary>
    /// Inside a kink's interval of z the momentum stays put and the velocity moves; elsewhere z moves the momentum.
    /// It stops at a limit, since far out q·w − H is all rounding, which a descent would take for a gain.
    /// </summary>
    private static (Expr[] Velocity, Expr[] Momentum, Expr Cost) Opened(KineticTerm term, Expr[] z, double lambda, Corner[] corners, double limit)
    {
        Expr radius = Algebra.Apply(Op.Max, Algebra.Norm(z), 1e-100), along = Clamp(term.Profile is null ? z[0] : radius, limit);
        Expr energy = (term.Profile ?? term.Pair).Formula;
        Expr[] offsets = Array.ConvertAll(corners, corner =>
            along - lambda * corner.Momentum - corners.Sum(other => Math.Sign(corner.Momentum - other.Momentum) * other.Jump / 2));
        Expr q = (along - Algebra.Sum(corners.Zip(offsets, (corner, offset) => Clamp(offset, corner.Jump / 2)))) / lambda;
        Expr w = energy.Derivative(Expr.P(0)).Substitute(Kind.P, _ => q), cost = q * w - energy.Substitute(Kind.P, _ => q);
        foreach (var (corner, offset) in corners.Zip(offsets))
        {
            Expr inside = Algebra.Apply(Op.LessOrEqual, Algebra.Apply(Op.Abs, offset), corner.Jump / 2);
            Expr speed = corner.Slower + corner.Jump / 2 + offset;
            (w, cost) = (Algebra.Where(inside, speed, w), Algebra.Where(inside, corner.Momentum * speed - corner.Energy, cost));
        }
        return Spread(term, z, radius, [w], [q], cost);
    }

    private static Expr Clamp(Expr value, double size) => Algebra.Apply(Op.Max, Algebra.Apply(Op.Min, value, size), -size);

    /// <summary>A radial term's velocity and momentum point along z.</summary>
    private static (Expr[] Velocity, Expr[] Momentum, Expr Cost) Spread(KineticTerm term, Expr[] z, Expr radius, Expr[] w, Expr[] q, Expr cost) =>
        term.Profile is null ? (w, q, cost) : ([.. z.Select(c => c / radius * w[0])], [.. z.Select(c => c / radius * q[0])], cost);

    /// <summary>w and K − q·w/2 are interpolated linearly, which makes K exact wherever it is quadratic.</summary>
    private static (Expr[] Velocity, Expr[] Momentum, Expr Cost) Tabulated(KineticTerm term, Expr[] z, double lambda, double span, int cells)
    {
        Expr radius = Algebra.Apply(Op.Max, Algebra.Norm(z), 1e-12 * span);
        Expr[] along = term.Profile is null ? z : [radius];
        int entries = along.Length switch { 1 => 32 * cells, 2 => 2 * cells, 3 => cells, _ => cells / 2 } | 1;
        var grid = new Grid([.. along.Select(_ =>
            Axis.Over(term.Profile is null ? -span : 0, span, Math.Max(5, entries), periodic: false))]);
        double[][] nodes = [.. along.Select((_, a) => grid.Coordinates(a))];
        ConjugatePoints graph = (term.Profile ?? term.Pair).AtBlends(nodes, lambda);

        Expr[] inside = Array.ConvertAll(along, c => Clamp(c, span));
        Expr Table(double[] values) => Algebra.Call(new SampledFunction("table", grid, values, ContinuesLinearly: true), inside);
        Expr[] w = Array.ConvertAll(graph.Velocity, Table), q = [.. inside.Zip(w, (blend, speed) => (blend - speed) / lambda)];
        Expr cost = Table([.. graph.Cost.Select((k, node) => (k - graph.Energy(node)) / 2)]) + Algebra.Dot(q, w) / 2;
        return Spread(term, z, radius, w, q, cost);
    }
}
