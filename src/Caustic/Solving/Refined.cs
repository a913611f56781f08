namespace Caustic.Solving;

/// <summary>Where refinement ended.</summary>
/// <param name="Answer">The best answer.</param>
/// <param name="Setting">Its value of each parameter.</param>
/// <param name="Errors">One for each quantity.</param>
/// <param name="Converged">Whether each is within what is allowed.</param>
/// <param name="Checks">
/// For each parameter, the run that it was judged against, and the error for each unit of change.
/// </param>
internal sealed record Refined<TAnswer>(
    TAnswer Answer, int[] Setting, double[] Errors, bool Converged, (TAnswer Answer, double Weight)[] Checks)
{
    /// <summary>
    /// The errors of further quantities, given how far each is in a check from where it is in the answer.
    /// </summary>
    public double[] ErrorsOf(int count, Func<TAnswer, double[]> distances)
    {
        var errors = new double[count];
        foreach (var (check, weight) in Checks)
        {
            double[] changes = distances(check);
            for (int i = 0; i < count; i++) errors[i] += weight * changes[i];
        }
        return errors;
    }
}
