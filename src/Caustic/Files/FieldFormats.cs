using Caustic.Files.Fields;

namespace Caustic.Files;

/// <summary>Writes a solution's field, at every time that it has, in the format that an extension names.</summary>
internal static class FieldFormats
{
    public static readonly string[] Extensions = [".npy", ".npz", ".csv", ".vtk"];

    /// <summary>Refuses, before the solve, what the format cannot hold.</summary>
    public static void Check(OutputFile file, int dimension)
    {
        if (file.Extension != ".vtk" || dimension <= VtkWriter.Dimensions) return;
        string reason = $"VTK holds up to three dimensions, and the domain has {dimension}. Write .npz instead.";
        throw new ProblemException(null, reason, file.Path);
    }

    public static void Write(OutputFile file, Solution solution)
    {
        Check(file, solution.Dimension);
        var history = FieldHistory.Of(solution);
        switch (file.Extension)
        {
            case ".npy":
                file.Write(stream => NumpyWriter.WriteValues(stream, history));
                break;
            case ".npz":
                file.Write(stream => NumpyWriter.WriteArchive(stream, history));
                break;
            case ".csv":
                file.WriteText(writer => CsvWriter.Write(writer, history));
                break;
            default:
                file.Write(stream => VtkWriter.Write(stream, history));
                break;
        }
    }
}
