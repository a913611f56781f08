using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// Separation of variables: if H and S0 are sums of terms in separate groups of axes, S is the sum of the groups' own
/// solutions, at any viscosity. Each then has a grid of few dimensions, which can be as fine as its data need.
/// </summary>
internal sealed class IndependentAxes
{
    /// <summary>Empirical: below this, one grid for plain data is as quick as several.</summary>
    private const int MinPlainDimension = 4;

    /// <summary>The nodes that are kept for a plot, in all.</summary>
    private const double MaxPlottedNodes = 70_000;

    private readonly Job job;
    private readonly int[][] groups;

    private IndependentAxes(Job job, int[][] groups)
    {
        this.job = job;
        this.groups = groups;
    }

    /// <summary>Null if the axes are linked, if one grid is asked for, or if one grid does as well.</summary>
    public static IndependentAxes? Of(Job job)
    {
        Model model = job.Model;
        bool wantsOneGrid = model.Report.Field || model.Report.Trajectories || job.NodesOf(0) is not null;
        if (wantsOneGrid || model.Dimension == 1 || model.Dimension > GridEngine.MaxDimensions) return null;
        if (model.Time == 0 || !ViscousScheme.Capabilities.Supports(job.Features)) return null;

        var hamiltonian = (SplitHamiltonian)model.Hamiltonian;
        Expr[] x = Expr.Vector(Kind.X, model.Dimension);
        double[] lengths = [.. x.Select((_, k) => model.Domain.Length(k))];
        bool pointsUseNodes = hamiltonian.HasPotential || job.Nu > 0;
        bool needsFineGrid = pointsUseNodes
            && !(Bandwidth.IsPlain(model.Initial, x, lengths) && Bandwidth.IsPlain(hamiltonian.Potential, x, lengths));
        if (model.Dimension < MinPlainDimension && !needsFineGrid) return null;

        var links = new DisjointSets(model.Dimension);
        foreach (int[] axes in model.Initial.Terms.Concat(hamiltonian.WholeFormula.Terms).Select(AxesOf))
        {
            foreach (int axis in axes) links.Merge(axis, axes[0]);
        }

        int[][] groups = [.. Enumerable.Range(0, model.Dimension).GroupBy(links.Find).Select(group => group.ToArray())];
        int[] moving = AxesOf(hamiltonian.Kinetic.Pair.Formula);
        bool eachMoves = groups.All(group => group.Intersect(moving).Any());
        return groups.Length > 1 && eachMoves ? new IndependentAxes(job, groups) : null;
    }

    /// <summary>The group with the most axes, as a problem of its own.</summary>
    public Job LargestPart => Part(Array.IndexOf(groups, groups.MaxBy(group => group.Length)), job.Budget);

    public Solution Solve(IEngine engine)
    {
        var parts = new Solution[groups.Length];
        for (int i = 0; i < parts.Length; i++)
        {
            double share = Math.Max(0, job.Budget.SecondsLeft) / (parts.Length - i);
            parts[i] = engine.Solve(Part(i, job.Budget.Until(job.Budget.Seconds + share)));
        }

        Model model = job.Model;
        PointResult PointAt(double[] x, int i) => Sum(groups, x, Array.ConvertAll(parts, part => part.Points[i]));
        Func<double[], PointResult>[] evaluators = Array.ConvertAll(parts, part => part.Evaluator);
        MinimumResult[] minima = [.. parts.Select(part => part.Minimum).OfType<MinimumResult>()];
        return new Solution
        {
            Settings = SettingsOf(parts),
            Converged = parts.All(part => part.Converged),
            Points = [.. model.Points.Select(PointAt)],
            Minimum = minima.Length == parts.Length ? MinimumOf(minima) : null,
            Nodes = NodesOf(groups, model.Domain, evaluators),
            Evaluator = EvaluatorOf(groups, evaluators),
        };
    }

    private static int[] AxesOf(Expr term) =>
        [.. term.Indices(Kind.X).Union(term.Indices(Kind.P)).Union(term.Indices(Kind.V))];

    private static T[] Pick<T>(IReadOnlyList<T> all, int[] axes) => Array.ConvertAll(axes, k => all[k]);

    /// <summary>The entries of all the groups, in the order of the axes.</summary>
    private static T[] Gather<T>(int[][] groups, Func<int, IReadOnlyList<T>> ofGroup)
    {
        var all = new T[groups.Sum(group => group.Length)];
        for (int i = 0; i < groups.Length; i++)
        {
            foreach (var (axis, entry) in groups[i].Zip(ofGroup(i))) all[axis] = entry;
        }
        return all;
    }

    /// <summary>The first group takes the terms that have no axis. All share the tolerance on S equally.</summary>
    private Job Part(int index, Budget budget)
    {
        Model model = job.Model;
        int[] axes = groups[index];
        bool IsOurs(Expr term) => AxesOf(term) is [var axis, ..] ? axes.Contains(axis) : index == 0;
        Expr? Renumbered(Expr node) => node.Op == Op.Variable && node.Uses != Kind.T
            ? Expr.Variable(node.Uses, Array.IndexOf(axes, node.Index))
            : null;
        Expr PartOf(Expr formula) => Algebra.Sum(formula.Terms.Where(IsOurs)).Rewrite(Renumbered);

        Domain whole = model.Domain;
        var domain = new Domain(Pick(whole.Lower, axes), Pick(whole.Upper, axes), Pick(whole.Boundaries, axes));
        var sampler = new FormulaSampler(axes.Length, domain, model.Time);
        Kind kind = model.Hamiltonian.IsLagrangian ? Kind.V : Kind.P;
        var classifier = new HamiltonianClassifier(kind, axes.Length, sampler);
        Hamiltonian hamiltonian = classifier.Of(PartOf(model.Hamiltonian.WholeFormula));
        return job with
        {
            Model = model with
            {
                Problem = model.Problem with { Domain = domain },
                Equation = HamiltonJacobiEquation.Of(hamiltonian, model.Nu, floor: null, domain, model.Time),
                Initial = PartOf(model.Initial),
                PeriodOffsets = Pick(model.PeriodOffsets, axes),
                Points = Array.ConvertAll(model.Points, x => Pick(x, axes)),
                AtMinimum = [],
            },
            Options = job.Options with
            {
                Tolerance = job.Tolerance / groups.Length,
                GradientTolerance = job.GradientTolerance,
                MaxSeconds = job.Budget.MaxSeconds / groups.Length,
            },
            LocationTolerance = job.LocationTolerance,
            Budget = budget,
        };
    }

    private static Estimate Sum(IEnumerable<Estimate> values) =>
        values.Aggregate((sum, next) => next.Value is null && sum.Code != Estimate.Unreachable ? next : sum.Plus(next));

    private static PointResult Sum(int[][] groups, double[] x, PointResult[] parts)
    {
        // Where there is no value, its reason stands for the derivatives too.
        Estimate value = Sum(parts.Select(part => part.Value));
        bool hasValue = value.Value is not null;
        IReadOnlyList<Estimate> Filled(int group, Estimate entry) =>
            [.. Enumerable.Repeat(entry, groups[group].Length)];

        // Derivatives across two groups are 0.
        IReadOnlyList<Estimate> HessianRow(int group, IReadOnlyList<Estimate> row) => Gather(groups, other =>
            hasValue && other == group ? row : Filled(other, hasValue ? new Estimate(0, 0) : value));

        IReadOnlyList<IReadOnlyList<Estimate>> HessianRows(int group) =>
            [.. parts[group].Hessian!.Select(row => HessianRow(group, row))];

        return new PointResult(x, value, Gather(groups, i => hasValue ? parts[i].Gradient : Filled(i, value)))
        {
            Hessian = parts[0].Hessian is null ? null : Gather(groups, HessianRows),
        };
    }

    private static Func<double[], PointResult> EvaluatorOf(int[][] groups, Func<double[], PointResult>[] parts) =>
        x => Sum(groups, x, [.. parts.Select((part, i) => part(Pick(x, groups[i])))]);

    private static Lazy<Field> NodesOf(int[][] groups, Domain domain, Func<double[], PointResult>[] parts) => new(() =>
    {
        int perAxis = (int)Math.Pow(MaxPlottedNodes, 1.0 / domain.Dimension);
        var grid = new Grid([.. Enumerable.Range(0, domain.Dimension).Select(k => domain.Axis(k, perAxis))]);
        var values = new double[grid.Count];
        double error = 0;
        foreach (var (axes, part) in groups.Zip(parts))
        {
            var own = new Grid(Pick(grid.Axes, axes));
            Estimate[] ownValues = [.. Enumerable.Range(0, own.Count).Select(node => part(own.Point(node)).Value)];
            error += ownValues.Where(value => value.Value is not null).Average(value => (double?)value.Error) ?? 0;
            for (int node = 0; node < values.Length; node++)
            {
                Estimate value = ownValues[axes.Select((k, j) => grid.IndexAlong(node, k) * own.Strides[j]).Sum()];
                values[node] += value.Code == Estimate.Unreachable ? double.PositiveInfinity : value.Number();
            }
        }
        return new Field(grid, values, error);
    });

    private MinimumResult MinimumOf(MinimumResult[] parts)
    {
        Estimate[] location = Gather(groups, i => parts[i].Location);
        return ErrorPropagation.Minimum(job.Model, Sum(parts.Select(part => part.Value)), location);
    }

    /// <summary>Each axis has its own group's nodes. The steps are the most that any took.</summary>
    private Dictionary<string, object> SettingsOf(Solution[] parts)
    {
        if (!parts.All(part => part.Settings.ContainsKey("steps"))) return [];

        return new(parts[0].Settings)
        {
            ["nodes"] = Gather<int>(groups, i => (int[])parts[i].Settings["nodes"]),
            ["steps"] = parts.Max(part => (int)part.Settings["steps"]),
        };
    }
}
