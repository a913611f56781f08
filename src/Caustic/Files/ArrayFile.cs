using Caustic.Problems;

namespace Caustic.Files;

/// <summary>Reads an array from an npy or a CSV file, telling the two apart by content.</summary>
internal static class ArrayFile
{
    public const int MostValues = 1 << 30;

    public static NumericArray Read(string path) => TextFile.Open(path, stream => Npy.Read(stream, path));

    /// <summary>A row for each point.</summary>
    public static double[][] ReadPoints(string path, int dimension)
    {
        NumericArray array = Read(path);
        if (array.Items.Length / dimension > Model.MostPoints)
            throw new ProblemException(null, $"It holds more than the limit of {Model.MostPoints} points. Write a field instead.", path);
        if (array.Shape is [_, var columns] ? columns == dimension : array.Shape is [var length] && (dimension == 1 || length == dimension))
            return [.. array.Items.Chunk(dimension)];
        throw new ProblemException(null, $"Its shape is {string.Join("×", array.Shape)}. Give a row for each point, and a column for each of the {dimension} axes.", path);
    }
}
