using Caustic.Engines.Grids.Splitting;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Hamiltonians;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;
using Caustic.Solving;

namespace Caustic.Engines.Grids;

/// <summary>
/// Refines a grid scheme until the tolerances are met, and reads the answers out with their errors. The quantities, in the
/// refiner's order, are each point's value, gradient and Hessian; the minimum's value and location; and the field.
/// </summary>
internal sealed class GridRefinement : IRefinable<GridRun>
{
    /// <summary>What rounding and the searches leave in a value, a gradient and a Hessian, relative to its size.</summary>
    private const double ValueFloor = 2e-14, GradientFloor = 2e-10, HessianFloor = 1e-7;

    private readonly Job job;
    private readonly Model model;
    private readonly IGridScheme scheme;
    private readonly GridShape shape;
    private readonly Tape atMinimum;
    private GridRun? latest;

    private GridRefinement(Job job)
    {
        (this.job, model) = (job, job.Model);
        if (model.Dimension > GridEngine.MaxDimensions)
            throw new ProblemException("domain.lower",
                $"A grid is limited to {GridEngine.MaxDimensions} dimensions by memory. Use the paths engine.");
        scheme = SplittingScheme.Capabilities.Supports(job.Features)
            ? new SplittingScheme(job, (SplitHamiltonian)model.Hamiltonian)
            : CoupledScheme.For(job);
        shape = new GridShape(job, scheme);
        Parameters = [shape.Cells, .. scheme.Parameters];
        atMinimum = Tape.OfTimeAndPosition(model.AtMinimum, model.Dimension);
    }

    public IReadOnlyList<RefinementParameter> Parameters { get; }

    private int PerPoint => 1 + model.Dimension + (model.Report.Hessian ? model.Dimension * model.Dimension : 0);

    public static Solution Solve(Job job)
    {
        var engine = new GridRefinement(job);
        return engine.ReadOut(Refiner.Refine(engine, job));
    }

    /// <summary>Where refinement would start, and at what cost. It refuses what <see cref="Solve"/> would.</summary>
    public static string Describe(Job job)
    {
        var engine = new GridRefinement(job);
        int[] setting = Refiner.Start(engine);
        Grid box = engine.shape.Box(setting[0]);
        string chosen = string.Concat(engine.scheme.Describe(box, setting[1..]).Select(pair => $", {pair.Key} = {pair.Value:G3}"));
        return $"starts at {string.Join('×', box.Shape)} nodes{chosen}: about {Math.Max(0.1, engine.Bytes(setting) / 1e6):0.#} MB, and "
            + "refines from there";
    }

    public GridRun Measure(int[] setting)
    {
        latest?.Thin();
        Grid box = shape.Box(setting[0]);
        return latest = new GridRun(scheme.Solve(box, setting[1..]), box, job);
    }

    public int[] Consistent(int[] setting) =>
        shape.Cells.Pinned ? setting : [Math.Max(setting[0], shape.Cells.RoundUp(scheme.LeastCells(setting[1..]))), .. setting[1..]];

    public double Work(int[] setting) => scheme.Work(shape.Nodes(setting[0]), setting[1..]);

    public double Bytes(int[] setting) => scheme.Bytes(shape.Nodes(setting[0]), setting[1..]);

    public double[] Distance(GridRun answer, GridRun other)
    {
        // The change at one point can vanish by chance, so it is never taken as far below the typical change of the field.
        var (mean, median) = answer.FieldDistance(other);
        double least = scheme.PointsUseNodes ? median / 2 : 0;
        var distances = new List<double>();
        for (int i = 0; i < answer.Points.Length; i++) distances.AddRange(Distance(answer.Points[i], other.Points[i], least));

        // Starting at the answer's minimiser keeps two runs from choosing different minima of the same height.
        Minimum ours = answer.Minimum;
        Minimum theirs = double.IsFinite(ours.Value)
            ? MinimumSearch.From(other.Function, other.Box, model.PeriodOffsets, ours.Location, job.Tolerance) : ours;
        distances.Add(Math.Max(least, Gap(ours.Value, theirs.Value)));
        distances.AddRange(answer.Box.Axes.Select((axis, k) => MinimumSearch.Apart(axis, ours.Location[k], theirs.Location[k])));
        return [.. distances, mean];
    }

    public double[] Allowed(GridRun answer)
    {
        const double Any = double.PositiveInfinity;
        var allowed = new List<double>();
        foreach (Jet jet in answer.Points)
        {
            allowed.Add(Math.Max(Math.Max(job.Tolerance - jet.ResidualError, job.Tolerance / 10), Floor(jet.Value, ValueFloor)));
            allowed.AddRange(jet.Gradient.Select(slope =>
                IsOnKink(jet) ? Any : Math.Max(job.GradientTolerance, Floor(slope, GradientFloor))));
            allowed.AddRange(Enumerable.Repeat(Any, PerPoint - 1 - model.Dimension));
        }
        allowed.Add(Math.Max(job.Tolerance, Floor(answer.Minimum.Value, ValueFloor)));
        allowed.AddRange(answer.Box.Axes.Select(axis =>
            answer.Minimum.IsAmbiguous ? Any : Math.Max(job.GradientTolerance, LocationFloor(axis))));
        return [.. allowed, model.Report.Field ? job.Tolerance : Any];
    }

    private static double Gap(double a, double b) => a.Equals(b) ? 0 : double.IsFinite(a - b) ? Math.Abs(a - b) : double.PositiveInfinity;

    private static double Floor(double value, double share) => share * (1 + (double.IsFinite(value) ? Math.Abs(value) : 0));

    private double LocationFloor(Axis axis) => Math.Min(1e-8, job.GradientTolerance / 10) * axis.Length;

    private bool IsOnKink(Jet jet) => jet.Rival?.Gap <= job.Tolerance;

    private double[] Distance(Jet ours, Jet theirs, double least)
    {
        var distances = new double[PerPoint];
        distances[0] = Gap(ours.Value, theirs.Value);
        if (!double.IsFinite(ours.Value + theirs.Value)) return distances;
        distances[0] = Math.Max(distances[0], least);
        for (int k = 0; k < model.Dimension; k++)
            distances[1 + k] = Math.Max(Gap(ours.Gradient[k], theirs.Gradient[k]), least * Math.Tau / model.Domain.Length(k));
        for (int k = 0; k < PerPoint - 1 - model.Dimension; k++)
            distances[1 + model.Dimension + k] = Gap(ours.Hessian[k], theirs.Hessian[k]);
        return distances;
    }

    private Solution ReadOut(Refined<GridRun> refined)
    {
        var (answer, errors) = (refined.Answer, refined.Errors);
        PointResult[] points = [.. model.Points.Select((x, i) => PointOf(x, answer.Points[i], errors.AsSpan(i * PerPoint, PerPoint)))];
        if (model.Report.Trajectories)
            job.Workers.For(points.Length, i => points[i] = points[i] with { Trajectory = answer.Function.PathFrom(model.Points[i]) });
        var settings = new Dictionary<string, object> { ["nodes"] = answer.Box.Shape };
        foreach (var (key, value) in scheme.Describe(answer.Box, refined.Setting[1..])) settings[key] = value;
        MinimumResult minimum = MinimumOf(answer, errors.AsSpan(points.Length * PerPoint));
        (IValueFunction Function, double Weight)[] checks = [.. refined.Checks.Select(check => (check.Answer.Function, check.Weight))];
        IValueFunction function = answer.Function;
        return new Solution
        {
            Settings = settings,
            Converged = refined.Converged && points.All(point => point.Value.Meets(job.Tolerance)) && minimum.Value.Meets(job.Tolerance),
            Points = points,
            Minimum = minimum,
            Field = model.Report.Field ? FieldOf(answer, errors[^1] + scheme.ResidualError + ValueFloor) : null,
            Nodes = new(() => new Field(answer.Box, model.Report.Field ? answer.Values : function.MarkUnreachable(answer.Values),
                errors[^1])),
            Evaluator = x => Evaluate(x, function, checks),
        };
    }

    private PointResult Evaluate(double[] x, IValueFunction function, (IValueFunction Function, double Weight)[] checks)
    {
        Jet jet = function.At(x, model.Report.Hessian);
        var errors = new double[PerPoint];
        foreach (var (other, weight) in checks)
        {
            double[] changes = Distance(jet, other.At(x, model.Report.Hessian), 0);
            for (int i = 0; i < errors.Length; i++) errors[i] += weight * changes[i];
        }
        return PointOf(x, jet, errors);
    }

    private PointResult PointOf(double[] x, Jet jet, ReadOnlySpan<double> changes)
    {
        int d = model.Dimension;
        double[] errors = changes.ToArray();
        double error = errors[0] + jet.ResidualError + Floor(jet.Value, ValueFloor);
        var value = Estimate.Of(jet.Value, error);
        Estimate Derivative(double number, double change, double floor) =>
            value.Value is null ? value : Estimate.Of(double.IsFinite(number) ? number : double.NaN, change + Floor(number, floor));

        // If the other branch may be the lower one, its gradient may be the true one.
        double[] rival = jet.Rival is { } other && other.Gap <= 2 * error ? other.Gradient : jet.Gradient;
        if (value.Value is not null && rival != jet.Gradient)
            job.Warn("kink", "A point lies on a kink of S. Its gradient is that of one side, and the error spans the other.");
        Estimate[] gradient = new Estimate[d];
        for (int k = 0; k < d && value.Value is null; k++) gradient[k] = value;
        for (int k = 0; k < d && value.Value is not null; k++)
        {
            double change = errors[1 + k] + jet.ResidualError * Math.Tau / model.Domain.Length(k);
            gradient[k] = Derivative(jet.Gradient[k], Math.Max(change, Gap(rival[k], jet.Gradient[k])), GradientFloor);
        }
        return new PointResult(x, value, gradient)
        {
            Hessian = !model.Report.Hessian ? null : [.. Enumerable.Range(0, d * d)
                .Select(i => value.Value is null ? value : Derivative(jet.Hessian[i], errors[1 + d + i], HessianFloor)).Chunk(d)],
        };
    }

    private MinimumResult MinimumOf(GridRun answer, ReadOnlySpan<double> changes)
    {
        Minimum minimum = answer.Minimum;
        double[] errors = changes.ToArray();
        var value = Estimate.Of(minimum.Value, errors[0] + minimum.ResidualError + scheme.ResidualError + Floor(minimum.Value, ValueFloor));
        if (minimum.IsAmbiguous)
            job.Warn("several_minima", "S is as low, within the tolerance, at points far apart. The minimiser given is one of them.");
        Estimate[] location = [.. minimum.Location.Select((x, k) =>
            value.Value is null ? value : Estimate.Of(x, errors[1 + k] + LocationFloor(answer.Box.Axes[k])))];
        return new MinimumResult(value, location, ErrorPropagation.Through(atMinimum, [new Estimate(model.Time, 0), .. location]));
    }

    private Field FieldOf(GridRun answer, double error)
    {
        Grid box = shape.FieldBox ?? answer.Box;
        double[] values = Lattice.Nests(box, answer.Box) ? Lattice.Restrict(answer.Values, answer.Box, box) : Sampled(answer.Function, box);
        return new Field(box, values, error, () => FiniteDifference.Gradient(box, values, model.PeriodOffsets));
    }

    private double[] Sampled(IValueFunction function, Grid box)
    {
        var values = new double[box.Count];
        job.Workers.For(values.Length, node => values[node] = function.ValueAt(box.Point(node)));
        return values;
    }
}
