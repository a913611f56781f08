namespace Caustic.Tests.Coupled;

internal static class TravelTimeChecks
{
    private const double DifferenceStep = 1e-6;

    /// <summary>What a central difference of the truth leaves, as a fraction of the gradient.</summary>
    private const double DifferenceError = 1e-7;

    /// <summary>
    /// The solve converges, +∞ is unreachable, each value meets the tolerance, and each gradient is covered by its
    /// error wherever the truth is smooth and not flat.
    /// </summary>
    public static Solution SolvesHonestly(
        Problem problem, double tolerance, Func<double[], double> truth, double truthError = 1e-11)
    {
        Solution solution = Known.Solve(problem, tolerance);
        Assert.True(solution.Converged);
        foreach (PointResult point in solution.Points)
        {
            double[] x = [.. point.X];
            double exact = truth(x);
            if (double.IsPositiveInfinity(exact))
            {
                Assert.Equal(Estimate.Unreachable, point.Value.Code);
                continue;
            }
            Honesty.Meets(point.Value, exact, tolerance, truthError);

            double Rise(int k, double shift) => (truth([.. x[..k], x[k] + shift, .. x[(k + 1)..]]) - exact) / shift;
            double[] forward = [.. x.Select((_, k) => Rise(k, DifferenceStep))];
            double[] backward = [.. x.Select((_, k) => Rise(k, -DifferenceStep))];
            double size = forward.Max(Math.Abs);
            bool isSmooth = double.IsFinite(size) && Known.Distance(forward, backward) < 1e-3 * size;
            for (int k = 0; isSmooth && k < x.Length; k++)
                Honesty.Covers(point.Gradient[k], (forward[k] + backward[k]) / 2, DifferenceError * size + truthError);
        }
        return solution;
    }

    /// <summary>The same with a field, whose mean error meets the tolerance and is covered by its estimate.</summary>
    public static Solution SolvesWithField(
        Problem problem, double tolerance, Func<double[], double> truth, double truthError = 1e-11)
    {
        problem = problem with { Report = problem.Report with { Field = true } };
        Solution solution = SolvesHonestly(problem, tolerance, truth, truthError);
        double allowed = Math.Min(tolerance, 3 * solution.Field.Error + truthError);
        Assert.InRange(Known.FieldError(solution, truth), 0, allowed);
        return solution;
    }
}
