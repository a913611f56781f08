using System.CommandLine;
using System.Diagnostics.CodeAnalysis;

namespace Caustic.Cli;

/// <summary>
/// What the commands on a stored solution take. A number may be a formula of the problem's parameters.
/// </summary>
internal static class StoredArguments
{
    public static Argument<string> File() => new("SOLUTION") { Description = "What `caustic solve --save` wrote." };

    [return: NotNullIfNotNull(nameof(text))]
    public static double? Number(string? text, string flag, StoredSolution solution) =>
        text is null ? null : solution.Model.Reader.Constant(text, flag);

    public static double[] State(string text, string flag, StoredSolution solution)
    {
        string[] coordinates = text.Trim().TrimStart('[').TrimEnd(']').Split(',');
        ProblemException.Require(coordinates.Length == solution.Dimension, flag,
            $"It is '{text}'. Give one coordinate for each axis, {solution.Dimension} in all, with commas between.");
        double[] x = Array.ConvertAll(coordinates, coordinate => Number(coordinate, flag, solution).Value);
        ProblemException.Require(Array.TrueForAll(x, double.IsFinite), flag, $"It is '{text}'. Give finite numbers.");
        return x;
    }
}
