using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Where paths come from, by a coarse Hopf-Lax formula with V left aside: for each of a scatter of end points, the best
/// of a fan of straight paths of all directions and lengths. Its counts and thresholds are empirical.
/// </summary>
internal sealed class StraightPaths
{
    private const int Block = Evaluator.Block;

    /// <summary>The fan's first ring is at rest. The others grow by √2 each, from 2^(−7) of a typical size.</summary>
    private const int Rings = 40;
    private const int SmallestRingExponent = -7;

    /// <summary>A fan with so many times the rings is tried where a best path is so many diameters long.</summary>
    private const int DenseFan = 64;
    private const double DoubtfulDiameters = 2;

    /// <summary>The rays of a ring besides those along the axes, in two dimensions or more.</summary>
    private const int ObliqueRays = 12;

    /// <summary>The end points besides the box's corners: scattered inside it, and report points outside it.</summary>
    private const int ScatteredEnds = 8;
    private const int MaxOutsideEnds = 64;

    /// <summary>A best path on the last ring, and longer than so many diameters, means that S is −∞.</summary>
    private const double UnboundedDiameters = 100;

    /// <summary>A foot within so many diameters of its end point is just outside the box.</summary>
    private const double NearbyDiameters = 0.25;

    /// <summary>Costs that differ by less than this, relatively, are tied.</summary>
    private const double RelativeTie = 1e-7;

    private readonly Model model;
    private readonly CompiledData data;
    private readonly ConjugatePoints fan;
    private readonly double diameter;

    private StraightPaths(Model model, CompiledData data, ConjugatePoints fan, double diameter)
    {
        this.model = model;
        this.data = data;
        this.fan = fan;
        this.diameter = diameter;
        Overhang = new Overhang[model.Dimension];
        LowestFoot = [.. model.Domain.Lower];
        HighestFoot = [.. model.Domain.Upper];
    }

    /// <summary>How far the feet lie outside the box, in the frame that moves with the drift.</summary>
    public Overhang[] Overhang { get; }

    /// <summary>The corners of a box that holds the problem's box and every foot.</summary>
    public double[] LowestFoot { get; }
    public double[] HighestFoot { get; }

    public double Longest { get; private set; }

    /// <summary>The largest component of any path's momentum, less the mean gradient.</summary>
    public double MaxMomentum { get; private set; }

    /// <summary>The wells outside the box that a best path may start from.</summary>
    public List<double[]> Wells { get; } = [];

    /// <summary>Whether S0 is NaN at the foot of a short path.</summary>
    public bool MeetsUndefinedData { get; private set; }

    /// <exception cref="ProblemException">S0 falls faster than the cost of a path rises.</exception>
    public static StraightPaths Follow(
        Job job, CompiledData data, SplitHamiltonian hamiltonian, double[] drift, DataScales scales)
    {
        Model model = job.Model;
        LegendrePair pair = hamiltonian.Kinetic.Pair;
        double diameter = scales.Diameter;
        double steepestGradient = scales.InitialGradient.Max();

        // The fan is laid out in whichever of velocity and momentum the formula was given in.
        double typicalMomentum = steepestGradient > 0 ? steepestGradient : 1;
        double[] atRest = [.. pair.Rest.Velocity.Select(along => along[0])];
        ConjugatePoints FanOf(int density) => pair.IsLagrangian
            ? pair.AtVelocities(Fan(atRest, diameter / model.Time, density))
            : pair.AtMomenta(Fan(data.MeanGradient, typicalMomentum, density));

        var initial =
            new StepInput(data, new Grid(new Axis[model.Dimension]), Nodes: null, Time: 0, PotentialWeight: 0);
        using var reader = new StepInputReader(initial, exact: false);
        var paths = new StraightPaths(model, data, FanOf(density: 1), diameter);
        double highestCost = paths.IncludeBestRays(reader, drift);

        // Where S0 is finite on a thin set, the few paths that meet it do so by chance, and may be far too long.
        if (data.InitialMayBeInfinite && paths.Longest > DoubtfulDiameters * diameter)
        {
            paths = new StraightPaths(model, data, FanOf(DenseFan), diameter);
            highestCost = paths.IncludeBestRays(reader, drift);
        }

        double KnownCost(double[] end) => paths.BestPathTo(end, reader).Cost;
        paths.IncludeVisits(FarWells.Find(job, hamiltonian, scales.Motion, KnownCost, highestCost), drift);
        return paths;
    }

    /// <summary>Vectors round a centre as [axis][point], ring after ring. The density multiplies the rings.</summary>
    private static double[][] Fan(double[] centre, double typicalSize, int density)
    {
        int dimension = centre.Length;
        int rays = dimension == 1 ? 2 : 2 * dimension + ObliqueRays;
        double Direction(int ray, int k)
        {
            if (ray >= 2 * dimension) return QuasiRandom.At(ray, k);
            if (ray / 2 != k) return 0;
            return ray % 2 == 0 ? 1 : -1;
        }

        double[][] fan = Array.ConvertAll(centre, _ => new double[density * Rings * rays]);
        for (int ring = 0; ring < density * Rings; ring++)
        {
            double radius = ring == 0 ? 0 : typicalSize * Math.Pow(2, ring / 2.0 / density + SmallestRingExponent);
            for (int ray = 0; ray < rays; ray++)
            {
                for (int k = 0; k < dimension; k++) fan[k][ring * rays + ray] = Direction(ray, k) * radius + centre[k];
            }
        }
        return fan;
    }

    private static IEnumerable<double[]> EndPoints(Model model)
    {
        Domain domain = model.Domain;
        int corners = 1 << domain.Dimension;
        double[] InBox(int i)
        {
            double Fraction(int k) => i < corners ? (i >> k) & 1 : (1 + QuasiRandom.At(i, k)) / 2;
            return [.. domain.Lower.Select((lower, k) => lower + domain.Length(k) * Fraction(k))];
        }
        bool IsOutside(double[] x) => x.Where((along, k) => along < domain.Lower[k] || along > domain.Upper[k]).Any();

        IEnumerable<double[]> inside = Enumerable.Range(0, corners + ScatteredEnds).Select(InBox);
        return inside.Concat(model.Points.Where(IsOutside).Take(MaxOutsideEnds));
    }

    /// <returns>The highest of their costs.</returns>
    private double IncludeBestRays(StepInputReader reader, double[] drift)
    {
        double highestCost = double.NegativeInfinity;
        foreach (double[] end in EndPoints(model))
        {
            var (path, cost) = BestPathTo(end, reader);
            IncludeRay(end, path, drift);
            highestCost = Math.Max(highestCost, cost);
        }
        return highestCost;
    }

    /// <summary>The index in the fan of the cheapest path, and its cost.</summary>
    private (int Path, double Cost) BestPathTo(double[] end, StepInputReader reader)
    {
        int best = 0;
        double lowestCost = double.PositiveInfinity;
        for (int first = 0; first < fan.Count; first += Block)
        {
            int count = Math.Min(Block, fan.Count - first);
            for (int k = 0; k < end.Length; k++)
                reader.PlaceFeet(k, end[k], model.Time, fan.Velocity[k].AsSpan(first, count));
            reader.Read(count);

            ReadOnlySpan<double> atFeet = reader.Values;
            for (int i = 0; i < count; i++)
            {
                int path = first + i;
                if (double.IsNaN(atFeet[i]) && !data.HasWall && IsShort(path)) MeetsUndefinedData = true;

                // The fan grows outwards, so of two paths that tie the slower wins.
                double cost = atFeet[i] + model.Time * fan.Cost[path];
                if (cost + RelativeTie * (1 + Math.Abs(cost)) < lowestCost)
                {
                    best = path;
                    lowestCost = cost;
                }
            }
        }
        return (best, lowestCost);
    }

    private bool IsShort(int path) =>
        fan.Velocity.Sum(along => Math.Abs(along[path])) * model.Time < NearbyDiameters * diameter;

    private void IncludeRay(double[] end, int path, double[] drift)
    {
        double[] foot = [.. end.Select((x, k) => x - model.Time * fan.Velocity[k][path])];
        double length = Include(end, foot, Array.ConvertAll(fan.Momentum, along => along[path]), drift);

        int ring = path / (fan.Count / Rings);
        if (ring == Rings - 1 && length > UnboundedDiameters * diameter && !data.InitialMayBeInfinite)
            throw Unbounded(end, isOfPotential: false);
    }

    private void IncludeVisits(List<FarWells.Visit> visits, double[] drift)
    {
        foreach (FarWells.Visit visit in visits)
        {
            if (visit.IsEndless) throw Unbounded(visit.End, visit.Rests);

            Include(visit.End, visit.Place, visit.Momentum, drift);
            if (!visit.Rests) Wells.Add(visit.Well);
        }
    }

    /// <returns>The path's length.</returns>
    private double Include(double[] end, double[] foot, double[] momentum, double[] drift)
    {
        double length = 0;
        for (int k = 0; k < end.Length; k++)
        {
            Overhang[k] = Overhang[k].Including(foot[k] + model.Time * drift[k], model.Domain, k);
            LowestFoot[k] = Math.Min(LowestFoot[k], foot[k]);
            HighestFoot[k] = Math.Max(HighestFoot[k], foot[k]);
            MaxMomentum = double.MaxNumber(MaxMomentum, Math.Abs(momentum[k] - data.MeanGradient[k]));
            length = double.Hypot(length, end[k] - foot[k]);
        }
        Longest = Math.Max(Longest, length);
        return length;
    }

    private ProblemException Unbounded(double[] end, bool isOfPotential) => isOfPotential
        ? new(model.HamiltonianKey,
            $"Paths gain so much from its potential outside the box that S may be −∞ at x = {FormulaSampler.Show(end)} "
            + "by the final time. Solve for a shorter time, or bound the potential.")
        : new("equation.initial",
            $"It falls so fast outside the box that S is −∞ at x = {FormulaSampler.Show(end)} by the final time. "
            + "Solve for a shorter time, or bound the data from below.");
}
