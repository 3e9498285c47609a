"""The records that the steps of the pipeline hand on. All their fields are open to the rest of the core."""

from .design import DesignRecord, Findings
from .products import Products
from .region import Region
from .sample import SampleRecord

__all__ = ["DesignRecord", "Findings", "Products", "Region", "SampleRecord"]
