using Caustic.Models;
using Caustic.Numerics;
using Caustic.Solving;

namespace Caustic.Studies;

/// <summary>The points at which a study measures errors: the report's, and then an even scatter over the box.</summary>
internal static class MeasurementPoints
{
    private const int CountOnLine = 512;
    private const int CountInBox = 1024;

    /// <summary>The scatter starts this fraction of a stride from the corner. It is near no simple fraction.</summary>
    private const double Offset = 0.382;

    /// <summary>The paths engine solves anew for each point, so it gets the report's alone.</summary>
    public static double[][] Of(Job job)
    {
        Model model = job.Model;
        if (job.Engine != Engine.Paths && model.Domain.HasBox) return [.. model.Points, .. Scatter(model.Domain)];
        if (model.Points.Length > 0) return model.Points;
        throw new ProblemException("report.points",
            "The paths engine is measured at the report's points, and there are none. Add some.");
    }

    /// <summary>
    /// The problem with only the questions that a study needs. A field holds the grid to its tolerance over the whole
    /// box.
    /// </summary>
    public static Problem ProblemFor(Problem problem, Engine engine) => problem with
    {
        Report = new Report
        {
            Points = problem.Report.Points,
            AtMinimum = engine == Engine.Paths ? [] : problem.Report.AtMinimum,
            Field = engine == Engine.Grid,
        },
    };

    /// <summary>The report's points come first, and the solution has those already.</summary>
    public static PointResult[] Evaluate(Solution solution, double[][] points, Workers workers)
    {
        var results = new PointResult[points.Length];
        workers.For(points.Length, i =>
            results[i] = i < solution.Points.Count ? solution.Points[i] : solution.Evaluator(points[i]));
        return results;
    }

    /// <summary>
    /// A Kronecker lattice: even strides along the first axis and irrational ones along the others, so that no row of
    /// points falls on nodes or a kink.
    /// </summary>
    private static double[][] Scatter(Domain domain)
    {
        int count = domain.Dimension == 1 ? CountOnLine : CountInBox;
        double golden = (Math.Sqrt(5) - 1) / 2;
        double[] strides = [1.0 / count, golden, Math.Sqrt(2), Math.Sqrt(3), Math.Sqrt(7), Math.Sqrt(11)];

        var points = new double[count][];
        for (int i = 0; i < count; i++)
        {
            points[i] = new double[domain.Dimension];
            for (int axis = 0; axis < domain.Dimension; axis++)
            {
                double fraction = (i + Offset) * strides[axis % strides.Length] % 1;
                points[i][axis] = domain.Lower[axis] + domain.Length(axis) * fraction;
            }
        }
        return points;
    }
}
