namespace Caustic.Numerics.Vectors;

/// <summary>A piece of work whose one source runs at any vector width.</summary>
internal interface IVectorKernel
{
    void Run<T>() where T : struct, ILanes<T>;
}
