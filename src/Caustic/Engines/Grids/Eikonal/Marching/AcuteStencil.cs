using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Eikonal.Marching;

/// <summary>
/// Steps between nodes, joined into cones that fill all directions. Any two steps of a cone make an acute angle in the
/// metric: each gains on the front that moves along the other. A node's value then exceeds those that it is made from,
/// so one pass settles it.
/// </summary>
/// <remarks>
/// The cones start as the orthants, or as those of Selling's obtuse superbase, which are acute where there is no wind
/// (Mirebeau's lattice basis reduction). An angle that is not acute is split by the sum of its two steps (his
/// anisotropic stencil refinement).
/// </remarks>
internal sealed class AcuteStencil
{
    /// <summary>Empirical: a stencil with more steps is slower than a finer grid, and is left as it is.</summary>
    private const int MaxSteps = 160;

    /// <summary>The longest step of a superbase, in cells along any axis.</summary>
    private const int MaxComponent = 4096;

    /// <summary>Rounding: the obtuseness of a right angle.</summary>
    private const double RightAngle = 1e-9;

    private readonly (int I, int J)[] pairs;

    private AcuteStencil(List<Triple> steps, List<int[]> cones)
    {
        Steps = [.. steps];
        Shifts = [.. steps.Select(NodeIndex.Of)];
        pairs = [.. Pairs(cones)];
        Partners = [.. steps.Select((_, i) => pairs.Where(pair => pair.I == i || pair.J == i)
            .Select(pair => pair.I + pair.J - i).ToArray())];
        PartnerPairs = [.. steps.Select((_, i) => cones.Where(cone => cone.Length == 3 && cone.Contains(i))
            .Select(cone => Array.FindAll(cone, j => j != i)).Select(others => (others[0], others[1])).ToArray())];
        Reach = (int)steps.Max(step => Math.Max(Math.Abs(step.X), Math.Max(Math.Abs(step.Y), Math.Abs(step.Z))));
        Key = string.Join(';', cones.Select(cone => string.Concat(cone.Select(i => Text(steps[i])).Order())).Order());
    }

    /// <summary>From a neighbour to the node, in cells.</summary>
    public Triple[] Steps { get; }

    /// <summary>The same, as whole numbers.</summary>
    public NodeIndex[] Shifts { get; }

    /// <summary>For each step, those that share a cone with it.</summary>
    public int[][] Partners { get; }

    /// <summary>For each step, the other two of each of its cones in space.</summary>
    public (int J, int K)[][] PartnerPairs { get; }

    /// <summary>The greatest component of any step.</summary>
    public int Reach { get; }

    /// <summary>It is the same for stencils with the same cones.</summary>
    public string Key { get; }

    /// <summary>The smaller of the stencils that the two starts lead to.</summary>
    public static AcuteStencil For(RandersNorm norm, int dimension)
    {
        var (steps, cones) = Refined(norm, Orthants(dimension));
        bool isLeast = steps.Count == 2 * dimension || dimension == 1;
        if (!isLeast && Superbase.Obtuse(MatrixOf(norm.Tensor, dimension), MaxComponent) is { } superbase)
        {
            var (reduced, reducedCones) = Refined(norm, ConesOf([.. superbase.Select(AsTriple)], dimension));
            if (reduced.Count < steps.Count) (steps, cones) = (reduced, reducedCones);
        }
        return new AcuteStencil(steps, cones);
    }

    /// <summary>About minus the cosine of its widest angle; at most 0 if it is acute.</summary>
    public double Obtuseness(RandersNorm norm) => Widest(norm, Steps, pairs).Obtuseness;

    private static string Text(Triple step) => $"({(int)step.X},{(int)step.Y},{(int)step.Z})";

    private static Triple AsTriple(int[] vector) => Triple.Of(Array.ConvertAll(vector, entry => (double)entry));

    private static double[,] MatrixOf(Tensor3 r, int dimension) => dimension == 2
        ? new[,] { { r.Xx, r.Xy }, { r.Xy, r.Yy } }
        : new[,] { { r.Xx, r.Xy, r.Xz }, { r.Xy, r.Yy, r.Yz }, { r.Xz, r.Yz, r.Zz } };

    private static IEnumerable<Triple[]> Orthants(int dimension)
    {
        Triple[] axes = [new(1, 0, 0), new(0, 1, 0), new(0, 0, 1)];
        return Enumerable.Range(0, 1 << dimension)
            .Select(signs => axes[..dimension].Select((axis, k) => (1 - 2 * (signs >> k & 1)) * axis).ToArray());
    }

    /// <summary>The running sums of all but one of the superbase's vectors, in every order.</summary>
    private static IEnumerable<Triple[]> ConesOf(Triple[] vectors, int size, Triple sum = default) => size == 0
        ? [[]]
        : vectors.SelectMany(next => ConesOf([.. vectors.Where(other => other != next)], size - 1, sum + next)
            .Select(Triple[] (rest) => [sum + next, .. rest]));

    private static HashSet<(int I, int J)> Pairs(List<int[]> cones) =>
        [.. cones.SelectMany(cone => cone.SelectMany(i => cone.Where(j => i < j).Select(j => (i, j))))];

    private static (List<Triple> Steps, List<int[]> Cones) Refined(RandersNorm norm, IEnumerable<Triple[]> start)
    {
        List<Triple> steps = [.. start.SelectMany(cone => cone).Distinct()];
        List<int[]> cones = [.. start.Select(cone => Array.ConvertAll(cone, steps.IndexOf))];
        HashSet<(int I, int J)> pairs = Pairs(cones);
        while (steps.Count < MaxSteps && Widest(norm, [.. steps], [.. pairs]) is ( > RightAngle, var i, var j))
        {
            int sum = steps.Count;
            steps.Add(steps[i] + steps[j]);
            pairs.Remove((i, j));
            foreach (int[] cone in cones.FindAll(cone => cone.Contains(i) && cone.Contains(j)))
            {
                pairs.UnionWith(cone.Select(k => (k, sum)));
                cones.Add(Array.ConvertAll(cone, k => k == i ? sum : k));
                cone[Array.IndexOf(cone, j)] = sum;
            }
        }
        return (steps, cones);
    }

    private static (double Obtuseness, int I, int J) Widest(RandersNorm norm, Triple[] steps, (int I, int J)[] pairs)
    {
        Span<Triple> momenta = stackalloc Triple[steps.Length];
        Span<double> costs = stackalloc double[steps.Length];
        for (int i = 0; i < steps.Length; i++)
        {
            momenta[i] = norm.Momentum(steps[i]);
            costs[i] = momenta[i].Dot(steps[i]);
        }

        (double Obtuseness, int I, int J) widest = (-1, 0, 0);
        foreach (var (i, j) in pairs)
        {
            double loss = -Math.Min(steps[i].Dot(momenta[j]), steps[j].Dot(momenta[i]));
            double obtuseness = loss / Math.Sqrt(costs[i] * costs[j]);
            if (obtuseness > widest.Obtuseness) widest = (obtuseness, i, j);
        }
        return widest;
    }
}
