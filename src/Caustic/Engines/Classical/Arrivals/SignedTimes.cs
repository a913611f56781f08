using System.Numerics.Tensors;
using Caustic.Engines.Grids.Obstacles;
using Caustic.Formulas;
using Caustic.Formulas.Differentiation;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Solving;

namespace Caustic.Engines.Classical.Arrivals;

/// <summary>
/// A signed time: the time from the region's edge outside it, and minus the time to that edge inside. The inside is a
/// problem of its own, from the region's complement and with H(x, −p), so that H(x, ∇S) = 0 on both sides.
/// </summary>
internal sealed class SignedTimes
{
    /// <summary>It keeps the places where the region's formula is flat at 0 out of the complement.</summary>
    private const double LeastPositive = 1e-300;

    /// <summary>Rounding: a point within this fraction of the box from the edge is on it.</summary>
    private const double EdgeFraction = 1e-9;

    /// <summary>Rounding: the relative error of the gradient on the edge.</summary>
    private const double EdgeGradientError = 1e-8;

    /// <summary>Enough to cross the range of doubles, and then to settle every digit.</summary>
    private const int Bisections = 64;

    /// <summary>The region's formula, and its gradient.</summary>
    private readonly Tape level;
    private readonly Tape hamiltonian;
    private readonly double edgeWidth;

    private SignedTimes(Model model)
    {
        Expr formula = Shapes.LevelSet(model.Region!);
        int dimension = model.Dimension;
        level = new Tape([formula, .. formula.Gradient(Kind.X, dimension)], Expr.Vector(Kind.X, dimension));
        hamiltonian = Tape.OfTimeAndPosition([model.Hamiltonian.WholeFormula], dimension, Kind.P);
        edgeWidth = EdgeFraction * (model.Domain.HasBox ? Enumerable.Range(0, dimension).Max(model.Domain.Length) : 1);
    }

    public static Solution Solve(Job job, Variations variations, Func<Job, Variations, Solution> solve) =>
        new SignedTimes(job.Model).Run(job, variations, solve);

    private static Model Inside(Model model)
    {
        Expr complement = LeastPositive - Shapes.LevelSet(model.Region!);
        Expr reversed = model.Hamiltonian.WholeFormula.Substitute(Kind.P, k => -Expr.P(k));
        Hamiltonian classified = new HamiltonianClassifier(Kind.P, model.Dimension, model.Sampler).Of(reversed);
        return model with
        {
            Region = complement,
            Initial = Algebra.Where(Algebra.Apply(Op.LessOrEqual, complement, 0), 0, double.PositiveInfinity),
            Equation = HamiltonJacobiEquation.Of(classified, nu: 0, floor: null, model.Domain, model.Time),
        };
    }

    private static Estimate[] Negated(IEnumerable<Estimate> estimates) => [.. estimates.Select(item => item.Times(-1))];

    private static PointResult Negated(PointResult point) => point with
    {
        Value = point.Value.Times(-1),
        Gradient = Negated(point.Gradient),
        Hessian = point.Hessian is { } rows ? [.. rows.Select(Negated)] : null,
        Trajectory = point.Trajectory is { } path
            ? new Trajectory(path.T, path.X, [.. path.P.Select(p => p.Select(component => -component).ToArray())])
            : null,
        Sensitivity = point.Sensitivity.ToDictionary(
            pair => pair.Key, IReadOnlyList<Estimate> (pair) => Negated(pair.Value)),
        DataSensitivity = point.DataSensitivity.ToDictionary(pair => pair.Key, pair => pair.Value.Negated()),
    };

    private static Field Resampled(Field field, Grid grid)
    {
        double At(int node) => Multilinear.At(field.Grid, field.Items, grid.Point(node), extrapolates: false);
        return new Field(grid, [.. Enumerable.Range(0, grid.Count).Select(At)], field.Error);
    }

    private Solution Run(Job job, Variations variations, Func<Job, Variations, Solution> solve)
    {
        Model model = job.Model;
        bool[] isInside = Array.ConvertAll(model.Points, IsInside);
        Solution SolveSide(Model whole, Variations varied, bool inside)
        {
            // The mean errors of the two fields add up.
            SolveOptions options = job.Options with
            {
                Tolerance = model.Report.Field ? job.Tolerance / 2 : job.Tolerance,
                GradientTolerance = model.Report.Field ? job.Options.GradientTolerance / 2 : job.GradientTolerance,
                MaxSeconds = Math.Max(job.Budget.SecondsLeft / (inside ? 1 : 2), job.Budget.MaxSeconds / 100),
            };
            Model side = whole with { Points = [.. model.Points.Where((_, i) => isInside[i] == inside)] };
            Job own = job.Auxiliary(side, options, job.Engine);
            Solution solution = solve(own, varied);
            foreach (Warning warning in own.Warnings.ToArray().Where(warning => warning.Code != "several_minima"))
                job.Warn(warning.Code, $"{(inside ? "Inside" : "Outside")} the region: {warning.Message}");
            return solution;
        }

        Solution outer = SolveSide(model, variations, inside: false);
        Model sameNodes = outer.Field is { } chosen ? model.WithField(chosen.Grid.Shape) : model;
        Solution inner = SolveSide(Inside(sameNodes), variations.Then(Inside), inside: true);

        var innerPoints = new Queue<PointResult>(inner.Points.Select(Negated));
        var outerPoints = new Queue<PointResult>(outer.Points.Select(WithEdgeGradient));
        Field? field = outer.Field is { } first && inner.Field is { } second ? Joined(first, second) : null;
        return outer with
        {
            Converged = outer.Converged && inner.Converged,
            Points = [.. isInside.Select(inside => (inside ? innerPoints : outerPoints).Dequeue())],
            Minimum = null,
            Field = field,
            Nodes = field is not null ? new(field)
                : outer.Nodes is { } nodes && inner.Nodes is { } others
                    ? new(() => Joined(nodes.Value, Resampled(others.Value, nodes.Value.Grid)))
                    : null,
            Evaluator = x => IsInside(x) ? Negated(inner.Evaluator(x)) : WithEdgeGradient(outer.Evaluator(x)),
        };
    }

    private bool IsInside(double[] x) => level.Evaluate(x) is var outputs && outputs[0] <= 0 && !IsOnEdge(outputs);

    private bool IsOnEdge(double[] levelAndGradient) =>
        Math.Abs(levelAndGradient[0]) < edgeWidth * TensorPrimitives.Norm<double>(levelAndGradient.AsSpan(1));

    /// <summary>
    /// On the edge neither side's path moves. There ∇S is the multiple of the normal at which H leaves 0. It is null
    /// anywhere else.
    /// </summary>
    private double[]? EdgeGradient(double[] x)
    {
        double[] outputs = level.Evaluate(x);
        if (!IsOnEdge(outputs)) return null;

        double[] Multiple(double logarithm) => Array.ConvertAll(outputs[1..], normal => normal * Math.Exp(logarithm));
        double high = Math.Log(double.MaxValue) / 4;
        double low = -high;
        for (int step = 0; step < Bisections; step++)
        {
            double middle = (low + high) / 2;
            if (hamiltonian.Evaluate([0, .. x, .. Multiple(middle)])[0] > 0) high = middle;
            else low = middle;
        }
        return Multiple(high);
    }

    private PointResult WithEdgeGradient(PointResult point)
    {
        if (point.Value.Value is null || EdgeGradient([.. point.X]) is not { } gradient) return point;

        double error = EdgeGradientError * TensorPrimitives.Norm<double>(gradient);
        var none = Estimate.None("undefined", "Second derivatives are not computed on the region's edge.");
        return point with
        {
            Gradient = Array.ConvertAll(gradient, component => Estimate.Of(component, error)),
            Hessian = point.Hessian is { } rows ? [.. rows.Select(row => row.Select(_ => none).ToArray())] : null,
        };
    }

    /// <summary>Each field is 0 on the other's side.</summary>
    private Field Joined(Field outer, Field inner)
    {
        bool IsInner(int node) => outer.Items[node] == 0 && inner.Items[node] != 0;
        double[] Pick(double[] outside, double[] inside, double sign) => [.. outside.Select((value, node) =>
            !IsInner(node) ? value : double.IsFinite(inside[node]) ? sign * inside[node] : inside[node])];
        double[][] PickEach(double[][] outside, double[][] inside, double sign) =>
            [.. outside.Zip(inside, (first, second) => Pick(first, second, sign))];

        double[] values = Pick(outer.Items, inner.Items, -1);
        double[][] Gradient()
        {
            double[][] components = PickEach(outer.GradientItems, inner.GradientItems, -1);
            double nearZero = EdgeFraction * values.Where(double.IsFinite).DefaultIfEmpty().Max(Math.Abs);
            for (int node = 0; node < values.Length; node++)
            {
                bool mayBeOnEdge = Math.Abs(values[node]) <= nearZero;
                if (!mayBeOnEdge || EdgeGradient(outer.Grid.Point(node)) is not { } gradient) continue;
                for (int k = 0; k < gradient.Length; k++) components[k][node] = gradient[k];
            }
            return components;
        }

        return new Field(outer.Grid, values, outer.Error + inner.Error, Gradient,
            () => outer.GradientError + inner.GradientError, () => Pick(outer.NodeErrorItems, inner.NodeErrorItems, 1))
        {
            OriginItems = outer.OriginItems is { } origins
                ? new(() => PickEach(origins.Value, inner.OriginItems!.Value, 1))
                : null,
        };
    }
}
