namespace Caustic.Files.Arrays;

/// <summary>The order of Fortran and MATLAB, in which the first axis varies fastest.</summary>
internal static class ColumnMajor
{
    public static NumericArray ToArray(double[] values, IReadOnlyList<int> shape)
    {
        int[] lengths = [.. shape];
        var reordered = new double[values.Length];
        for (int source = 0; source < values.Length; source++)
        {
            // The indices come off the source first axis first, which is the order in which C builds its offset.
            int rest = source;
            int target = 0;
            foreach (int length in lengths)
            {
                target = target * length + rest % length;
                rest /= length;
            }
            reordered[target] = values[source];
        }
        return new NumericArray(reordered, shape);
    }
}
