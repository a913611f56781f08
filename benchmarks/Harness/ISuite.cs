namespace Caustic.Benchmarks.Harness;

/// <summary>
/// A group of measurements. Every class that implements this is found, and can be chosen by its name.
/// </summary>
internal interface ISuite
{
    string Name { get; }

    void Run(Bench bench);
}
