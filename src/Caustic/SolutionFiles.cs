using Caustic.Files;

namespace Caustic;

/// <summary>A solution in the formats of the command-line tool. A file is written whole or not at all.</summary>
public static class SolutionFiles
{
    /// <summary>The document that <c>caustic solve --json</c> prints.</summary>
    public static string ToJson(this Solution solution) => Json.Text(ResultJson.Of(solution));

    /// <summary>Writes the field and its snapshots as .npy, .npz, .csv or .vtk, by the path's extension.</summary>
    /// <exception cref="InvalidOperationException"><see cref="Report.Field"/> did not ask for a field.</exception>
    /// <exception cref="ProblemException">The path or its format is refused.</exception>
    /// <exception cref="IOException">The file could not be written.</exception>
    public static void SaveField(this Solution solution, string path) =>
        FieldFormats.Write(new OutputFile(path, FieldFormats.Extensions), solution);

    /// <summary>Writes what <see cref="Report.Sensitivity"/> asked for as .npz, with sparse rows for arrays.</summary>
    /// <exception cref="ProblemException">The path or its format is refused.</exception>
    /// <exception cref="IOException">The file could not be written.</exception>
    public static void SaveSensitivity(this Solution solution, string path) =>
        new OutputFile(path, ".npz").Write(stream => SensitivityWriter.Write(stream, solution));

    /// <summary>Complex amplitudes in the shape of the position register.</summary>
    internal static void WriteState(OutputFile file, QuantumState state)
    {
        int[] shape = [.. state.Axes.Select(axis => axis.Count)];
        file.Write(stream => Npy.Write(stream, shape, state.Amplitudes.ToArray()));
    }
}
