using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Studies;

/// <summary>The points at which a study measures errors: the report's, and then an even scatter over the box.</summary>
internal static class Sites
{
    private const int OnLine = 512, InBox = 1024;

    /// <summary>The paths engine solves anew for each point, so it gets the report's alone.</summary>
    public static double[][] Of(Job job)
    {
        Model model = job.Model;
        if (job.Engine != Engine.Paths && model.Domain.HasBox) return [.. model.Points, .. Scatter(model.Domain)];
        return model.Points.Length > 0 ? model.Points
            : throw new ProblemException("report.points",
                "The paths engine is measured at the report's points, and there are none. Add some.");
    }

    /// <summary>
    /// The problem with only the questions that a study needs. A field holds the grid to its tolerance over the whole box.
    /// </summary>
    public static Problem Asking(Problem problem, Engine engine) => problem with
    {
        Report = new Report
        {
            Points = problem.Report.Points,
            AtMinimum = engine == Engine.Paths ? [] : problem.Report.AtMinimum,
            Field = engine == Engine.Grid,
        },
    };

    public static PointResult[] Read(Solution solution, double[][] sites, Job job)
    {
        var read = new PointResult[sites.Length];
        job.Workers.For(sites.Length, i => read[i] = i < solution.Points.Count ? solution.Points[i] : solution.Evaluator(sites[i]));
        return read;
    }

    /// <summary>
    /// Even steps along the first axis and irrational ones along the others, so that no row of points falls on nodes or a kink.
    /// </summary>
    private static IEnumerable<double[]> Scatter(Domain domain)
    {
        int count = domain.Dimension == 1 ? OnLine : InBox;
        double[] strides = [1.0 / count, (Math.Sqrt(5) - 1) / 2, Math.Sqrt(2), Math.Sqrt(3), Math.Sqrt(7), Math.Sqrt(11)];
        return Enumerable.Range(0, count).Select(i =>
            domain.Lower.Select((lower, k) => lower + domain.Length(k) * ((i + 0.382) * strides[k % strides.Length] % 1)).ToArray());
    }
}
