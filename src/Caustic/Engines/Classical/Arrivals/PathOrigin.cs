using Caustic.Engines.Grids;
using Caustic.Engines.Grids.Eikonal;
using Caustic.Models;
using Caustic.Solving;

namespace Caustic.Engines.Classical.Arrivals;

/// <summary>Where a point's optimal path meets the initial data.</summary>
internal static class PathOrigin
{
    /// <summary>Momenta count as at least so many gradient tolerances, since a path may rest at p = 0.</summary>
    private const double MinMomentum = 10;

    /// <summary>Empirical: a path's end is off by at most this fraction of its greatest sag.</summary>
    private const double SagFraction = 0.25;

    /// <param name="job">The request.</param>
    /// <param name="best">The point, with its path.</param>
    /// <param name="other">The same from a less accurate solve.</param>
    /// <param name="isRay">Whether the path is exactly the polyline through its vertices.</param>
    public static Estimate[] Of(Job job, PointResult best, PointResult other, bool isRay)
    {
        Model model = job.Model;
        double[] end = [.. best.Trajectory!.X[^1]];
        double[] otherEnd = [.. other.Trajectory!.X[^1]];
        if (model.Sources.Length == 0)
        {
            double error = Distance(model, end, otherEnd) + RelativeError(job, best) * Ray.Distance([.. best.X], end);
            if (!isRay) error += ErrorOfSteps(best.Trajectory);
            double[] image = model.Domain.HasBox ? model.Wrapped(end) : end;
            return Array.ConvertAll(image, coordinate => Estimate.Of(coordinate, error));
        }

        // Where two fronts meet, another source is as near.
        double[] source = model.Sources[NearestSource(model, end)];
        bool isOnKink = best.Gradient.Any(component => component.Error > job.GradientTolerance);
        double[][] rivals = isOnKink ? model.Sources : [model.Sources[NearestSource(model, otherEnd)]];
        return [.. source.Select((along, k) => Estimate.Of(along, rivals.Max(rival => Math.Abs(rival[k] - along))))];
    }

    /// <summary>How far a path may stray, as a fraction of its length: the relative error of its momentum.</summary>
    public static double RelativeError(Job job, PointResult point)
    {
        double error = Norm(point.Gradient.Select(component => component.Error));
        double momentum = double.MaxNumber(point.Trajectory!.P.Max(Norm), MinMomentum * job.GradientTolerance);
        return double.MinNumber(2, 2 * error / momentum);
    }

    public static int NearestSource(Model model, double[] x) =>
        Enumerable.Range(0, model.Sources.Length).MinBy(i => Distance(model, model.Sources[i], x));

    public static double Norm(IEnumerable<double> vector) => Math.Sqrt(vector.Sum(component => component * component));

    /// <summary>
    /// Theory: steps h of second order leave a path off by a fraction of |x″|·h², and a vertex is half of that off the
    /// chord between its neighbours. Two solves may share this error, since S is extrapolated in h and a path is not.
    /// </summary>
    public static double ErrorOfSteps(Trajectory path)
    {
        double Sag(int i)
        {
            double fraction = (path.T[i] - path.T[i - 1]) / (path.T[i + 1] - path.T[i - 1]);
            return Ray.Distance([.. path.X[i]], Ray.Between([.. path.X[i - 1]], [.. path.X[i + 1]], fraction));
        }
        int inner = Math.Max(0, path.T.Count - 2);
        return SagFraction * Enumerable.Range(1, inner).Select(Sag).Where(double.IsFinite).DefaultIfEmpty().Max();
    }

    /// <summary>The short way round periodic axes.</summary>
    private static double Distance(Model model, double[] a, double[] b) => Norm(a.Select((coordinate, k) =>
        model.Domain.BoundaryOf(k) == Boundary.Periodic
            ? Math.IEEERemainder(coordinate - b[k], model.Domain.Length(k))
            : coordinate - b[k]));
}
