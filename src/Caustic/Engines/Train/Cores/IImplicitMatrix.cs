namespace Caustic.Engines.Train.Cores;

/// <summary>A matrix T as a randomised SVD needs it. Each result is new, and may be overwritten.</summary>
internal interface IImplicitMatrix
{
    int Rows { get; }
    int Columns { get; }

    /// <summary>weights·T.</summary>
    DenseMatrix RowSums(DenseMatrix weights);

    /// <summary>weights·Tᵀ.</summary>
    DenseMatrix ColumnSums(DenseMatrix weights);

    DenseMatrix Transposed();
}
