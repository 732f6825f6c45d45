"""Model text, expression trees and their derivatives."""
