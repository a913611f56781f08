using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>A first look at a problem, from a scatter of samples: how steep and how fine its data are, and how far paths go.</summary>
internal sealed class DataScales
{
    private const int Block = Evaluator.Block, Blocks = 4;

    private readonly Model model;
    private readonly CompiledData terrain;
    private readonly int d;

    /// <param name="model">The problem.</param>
    /// <param name="terrain">Its data.</param>
    /// <param name="hamiltonian">Its H.</param>
    /// <param name="drift">The velocity of the frame in which <see cref="Overhang"/> is measured.</param>
    public DataScales(Model model, CompiledData terrain, SplitHamiltonian hamiltonian, double[] drift)
    {
        (this.model, this.terrain, d) = (model, terrain, model.Dimension);
        double[] lower = [.. model.Domain.Lower], upper = [.. model.Domain.Upper];
        Diameter = Math.Sqrt(Enumerable.Range(0, d).Sum(k => Math.Pow(model.Domain.Length(k), 2)));
        (InitialSlope, InitialRange) = Steepness(withInitial: true, lower, upper);
        (Force, double depth) = terrain.HasPotential ? Steepness(withInitial: false, lower, upper) : (new double[d], 0);
        Wavenumber = [.. InitialSlope.Zip(Force, (slope, force) => 2 * Math.Max(Ratio(slope, InitialRange), Ratio(force, depth)))];
        Overhang = new (double, double)[d];
        if (model.Time > 0 && (terrain.MayBeInfinite || model.Domain.Boundaries.Contains(Boundary.Open)))
        {
            double momentum = FollowStraightPaths(hamiltonian.Kinetic.Pair, drift, lower, upper);
            double[] outside = Steepness(withInitial: true, lower, upper).Slopes;
            InitialSlope = [.. InitialSlope.Zip(outside, (a, b) => Math.Max(Math.Max(a, b), terrain.InitialIsSmooth ? 0 : momentum))];
        }
        if (!terrain.HasPotential) return;

        // A path swings in the potential at about √(H''·V''), and the potential itself changes at about |V_t| / |V|.
        double typical = Math.Max(InitialSlope.Max(), Force.Max() * Math.Min(model.Time, 1)) + 1e-9;
        double[][] ends = [.. Enumerable.Range(0, d)
            .Select(k => Enumerable.Range(0, 2 * d).Select(i => i / 2 == k ? (1 - i % 2 * 2) * typical : 0).ToArray())];
        Mobility = hamiltonian.Kinetic.Pair.AtMomenta(ends).Velocity.Max(speeds => speeds.Max() - speeds.Min()) / (2 * typical);
        double change = hamiltonian.Potential.Has(Kind.T) ? model.Sampler.Largest(hamiltonian.Potential.Derivative(Expr.T)) : 0;
        double stiffness = 2 * Force.Max() * Ratio(Force.Max(), depth);
        Frequency = Math.Sqrt(Mobility * stiffness) + 2 * Ratio(change, depth) + drift.Max(Math.Abs) * Ratio(Force.Max(), depth);
    }

    public double Diameter { get; }

    /// <summary>The largest size of each component of ∇S0, less the tilt, where paths start.</summary>
    public double[] InitialSlope { get; }

    /// <summary>The highest finite S0 in the box, less the lowest.</summary>
    public double InitialRange { get; }

    /// <summary>Whether S0 is NaN somewhere just outside the box, where a path might have started.</summary>
    public bool MeetsUndefinedData { get; private set; }

    /// <summary>The largest size of each component of ∇V.</summary>
    public double[] Force { get; }

    /// <summary>The k of the cosine that is as steep, for its height, as the data are along each axis.</summary>
    public double[] Wavenumber { get; }

    /// <summary>About H''; 0 if there is no potential.</summary>
    public double Mobility { get; }

    /// <summary>How fast the potential changes along a path, in radians per unit time.</summary>
    public double Frequency { get; }

    /// <summary>How far outside the box, below and above, the best straight paths start.</summary>
    public (double Below, double Above)[] Overhang { get; }

    /// <summary>The length of the longest of those paths.</summary>
    public double Reach { get; private set; }

    private static double Ratio(double a, double b) => b > 0 ? a / b : 0;

    private (double[] Slopes, double Spread) Steepness(bool withInitial, double[] lower, double[] upper)
    {
        using Evaluator evaluator = terrain.Heights(withInitial, withGradient: true).Rent();
        var (slopes, x, least, most) = (new double[d], new double[d], double.PositiveInfinity, double.NegativeInfinity);
        evaluator.Input(d + 1).Fill(withInitial ? 0 : 1);
        for (int first = 0; first < Blocks * Block; first += Block)
        {
            for (int k = 0; k <= d; k++)
            {
                var (start, length) = k < d ? (lower[k], upper[k] - lower[k]) : (0, withInitial ? 0 : model.Time);
                for (int i = 0; i < Block; i++) evaluator.Input(k)[i] = start + length * (1 + QuasiRandom.At(first + i, k)) / 2;
            }
            evaluator.Run(Block);
            for (int i = 0; i < Block; i++)
            {
                double value = evaluator.Output(0)[i];
                for (int k = 0; k < d; k++) x[k] = evaluator.Input(k)[i];
                if (!double.IsFinite(value) || (withInitial && !terrain.Admits(x))) continue;
                for (int k = 0; k < d; k++)
                {
                    double tilt = withInitial ? terrain.MeanGradient[k] : 0, slope = Math.Abs(evaluator.Output(1 + k)[i] - tilt);
                    if (slope > slopes[k] && double.IsFinite(slope)) slopes[k] = slope;
                    value -= tilt * x[k];
                }
                (least, most) = (Math.Min(least, value), Math.Max(most, value));
            }
        }
        return (slopes, most - least);
    }

    /// <summary>
    /// From a scatter of points, finds the best of a fan of straight paths of all lengths, V aside. It widens the corners to
    /// hold their feet, and returns the largest momentum among them.
    /// </summary>
    private double FollowStraightPaths(LegendrePair pair, double[] drift, double[] lower, double[] upper)
    {
        const int Sizes = 40, Scattered = 8;
        int rays = d == 1 ? 2 : 2 * d + 12, corners = 1 << d;
        double unit = pair.IsLagrangian ? Diameter / model.Time : InitialSlope.Max() > 0 ? InitialSlope.Max() : 1;
        double Component(int i, int k) => (i % rays < 2 * d ? (i % rays / 2 == k ? 1 - i % 2 * 2 : 0) : QuasiRandom.At(i % rays, k))
            * (i < rays ? 0 : unit * Math.Pow(2, i / rays / 2.0 - 7)) + (pair.IsLagrangian ? pair.Rest.Velocity[k][0] : terrain.MeanGradient[k]);
        double[][] fan = [.. Enumerable.Range(0, d).Select(k => Enumerable.Range(0, Sizes * rays).Select(i => Component(i, k)).ToArray())];
        ConjugatePoints graph = pair.IsLagrangian ? pair.AtVelocities(fan) : pair.AtMomenta(fan);

        Domain domain = model.Domain;
        double Target(int i, int k) => domain.Lower[k] + domain.Length(k) * (i < corners ? i >> k & 1 : (1 + QuasiRandom.At(i, k)) / 2);
        double[][] targets =
            [.. Enumerable.Range(0, corners + Scattered).Select(i => Enumerable.Range(0, d).Select(k => Target(i, k)).ToArray()),
            .. model.Points.Where(x => x.Where((c, k) => c < lower[k] || c > upper[k]).Any()).Take(64)];
        using var reader = new StepInputReader(new StepInput(terrain, new Grid(new Axis[d]), null, 0, 0), exact: false);
        double momentum = 0;
        foreach (double[] x in targets)
        {
            int best = BestPath(reader, graph, x);
            double length = 0;
            for (int k = 0; k < d; k++)
            {
                double move = model.Time * graph.Velocity[k][best], framed = x[k] - move + model.Time * drift[k];
                Overhang[k] =
                    (Math.Max(Overhang[k].Below, domain.Lower[k] - framed), Math.Max(Overhang[k].Above, framed - domain.Upper[k]));
                (lower[k], upper[k]) = (Math.Min(lower[k], x[k] - move), Math.Max(upper[k], x[k] - move));
                (length, momentum) =
                    (double.Hypot(length, move), double.MaxNumber(momentum, Math.Abs(graph.Momentum[k][best] - terrain.MeanGradient[k])));
            }
            Reach = Math.Max(Reach, length);
            if (best / rays == Sizes - 1 && length > 100 * Diameter && !terrain.MayBeInfinite)
            {
                throw new ProblemException("equation.initial",
                    $"It falls so fast outside the box that S is −∞ at x = {FormulaSampler.Show(x)} by the final time. "
                    + "Solve for a shorter time, or bound the data from below.");
            }
        }
        return momentum;
    }

    private int BestPath(StepInputReader reader, ConjugatePoints graph, double[] x)
    {
        var (best, least) = (0, double.PositiveInfinity);
        for (int first = 0; first < graph.Count; first += Block)
        {
            int count = Math.Min(Block, graph.Count - first);
            for (int k = 0; k < d; k++) reader.Place(k, x[k], -model.Time, graph.Velocity[k].AsSpan(first, count));
            reader.Read(count);
            ReadOnlySpan<double> values = reader.Values;
            for (int i = 0; i < count && !terrain.HasWall; i++)
            {
                MeetsUndefinedData |= double.IsNaN(values[i])
                    && graph.Velocity.Sum(speeds => Math.Abs(speeds[first + i])) * model.Time < Diameter / 4;
            }

            // The fan grows outwards, so of two paths that tie the slower wins.
            for (int i = 0; i < count; i++)
                if (values[i] + model.Time * graph.Cost[first + i] is var cost && cost + 1e-7 * (1 + Math.Abs(cost)) < least)
                    (best, least) = (first + i, cost);
        }
        return best;
    }
}
